#include "Framelock.h"

#include "FramelockChip.h"

extern "C" {
#include "boards/avr/identity.h"
#include "core/core.h"
}

#ifndef FRAMELOCK_VERSION
#include "framelock_version.h"
#endif

#ifdef __AVR__
extern char *__brkval; // NOLINT: avr-libc's end of the heap, or null while that is empty
#endif

namespace {

namespace chip = framelock_chip;

#if defined(__AVR__) && RAMEND < 0x1000
enum { MOST_STREAMS = 4, MOST_SETTINGS = 4, BLOCK_BYTES = 48, MOST_MEMORY = 700 };
#else
enum { MOST_STREAMS = 8, MOST_SETTINGS = 8, BLOCK_BYTES = 120, MOST_MEMORY = 4096 };
#endif
enum { LATENCY_MS = 100, MOST_DECIMALS = 9, LEAST_WAIT_US = 200 };
const uint32_t NETWORK_MEMORY = 96 * 1024UL, SECOND_US = 1000000;

// All zero before any constructor runs, in whichever order they do.
Core core;
CoreStream streams[MOST_STREAMS];
CoreSetting settings[MOST_SETTINGS];
FramelockStream *owners[MOST_STREAMS];
const __FlashStringHelper *mistake;
Stream *line;
FramelockNetwork *network; // the same, if it is one
bool lineTellsRoom;
bool hasBootId;
bool hasWritten; // in this poll
uint32_t pollBegan, pollEnded, mistakeSaid;

// Stops for good.
void refuse(const __FlashStringHelper *reason) {
    mistake = reason;
    core.sampling = false;
}

// Over and over, since a native USB port loses what is printed before a computer opens it.
void sayMistake() {
    while (line->available() > 0)
        line->read();
    if (chip::now() - mistakeSaid < SECOND_US)
        return;
    mistakeSaid = chip::now();
    line->print(F("Framelock: "));
    line->println(mistake);
}

bool canDeclare(bool fits, const __FlashStringHelper *otherwise) {
    if (line)
        refuse(F("declare streams and settings outside any function"));
    else if (!fits)
        refuse(otherwise);
    return !mistake;
}

// An AVR's stack would grow into the backlog unnoticed, so that gets only what the sketch leaves.
size_t memoryToTake() {
#ifdef __AVR__
    enum { STACK_ROOM = 400 };
    const char *heapEnd = __brkval ? __brkval : __malloc_heap_start;
    int spare = static_cast<int>(SP - reinterpret_cast<uintptr_t>(heapEnd)) - STACK_ROOM;
    return constrain(spare, 0, MOST_MEMORY);
#else
    return network ? NETWORK_MEMORY : static_cast<size_t>(MOST_MEMORY);
#endif
}

bool takeMemory() {
    size_t least = core_least_memory(&core);
    for (size_t size = memoryToTake(); !core.memory && size > least; size -= size / 4) {
        core.memory = static_cast<uint8_t *>(malloc(size));
        core.memory_size = size;
    }
    return core.memory != nullptr;
}

uint32_t readTicks(Core *) {
    return chip::now();
}

// A port that cannot say how much room it has, such as SoftwareSerial or an Uno R4 WiFi's Serial,
// waits while it sends. So it gets a little at a time, for as long as the sketch can spare.
size_t offer(const uint8_t *bytes, size_t size, bool (*mayWait)()) {
    if (!network) {
        int room = line->availableForWrite();
        lineTellsRoom = lineTellsRoom || room > 0;
        size_t most = lineTellsRoom ? room : chip::BLOCKING_WRITE_BYTES;
        size = size < most ? size : most;
    }
    if (size == 0 || (!lineTellsRoom && hasWritten && !mayWait()))
        return 0;
    hasWritten = true;
    return line->write(bytes, size);
}

bool identify(const char *id) {
#ifdef __AVR__
    static char own[IDENTITY_TEXT_SIZE];
    core.boot_id = identity_load(own);
    hasBootId = true;
    core.id = id ? id : own;
#else
    core.id = id ? id : chip::serialNumber();
#endif
    return core.id != nullptr;
}

// A board with no EEPROM cannot count its boots, but the moment at which a gateway first speaks is
// left to chance. Until then the board says nothing, so it never waits on a port that is closed.
bool drawBootId() {
#ifndef __AVR__
    if (!hasBootId && line->available() > 0) {
        core.boot_id =
            wire_crc(reinterpret_cast<const uint8_t *>(core.id), strlen(core.id)) + chip::now();
        hasBootId = core_start(&core);
    }
#endif
    return hasBootId;
}

} // namespace

FramelockDevice Framelock;

FramelockStream::FramelockStream(const char *name, float rateHz, const char *channels,
                                 const char *unit, uint8_t decimals)
    : number(core.stream_count) {
    for (const char *at = channels; at && *at; at++)
        channelCount += *at == ',';
    if (!canDeclare(number < MOST_STREAMS && channelCount <= CORE_MOST_CHANNELS &&
                        decimals <= MOST_DECIMALS,
                    F("too many streams, channels or decimals")))
        return;
    owners[core.stream_count++] = this;
    CoreStream &stream = streams[number];
    stream.name = name;
    stream.channels = channels;
    stream.unit = unit;
    stream.scale = 1;
    stream.scale_exponent = static_cast<int8_t>(-decimals);
    stream.block_bytes = BLOCK_BYTES;
    stream.latency_ms = LATENCY_MS;
    for (; decimals > 0; decimals--)
        multiplier *= 10;
    setRate(rateHz);
}

void FramelockStream::setRate(float rateHz) {
    uint32_t millihertz = rateHz >= 0.001F && rateHz <= 1e5F ? lround(rateHz * 1000.0) : 0;
    if (millihertz == rateMillihertz)
        return;
    rateMillihertz = millihertz;
    period = millihertz > 0 ? (1000000000UL + millihertz / 2) / millihertz : 0;
    if (core.sampling)
        beginRun(chip::now());
}

void FramelockStream::beginRun(uint32_t now) {
    CoreFormat format = {WIRE_STAMPED,
                         channelCount,
                         static_cast<uint8_t>(period > 0 ? 0 : WIRE_PAUSES),
                         1,
                         rateMillihertz,
                         0};
    core_begin_run(&core, number, &format);
    next = now;
    stamped = false;
}

// A row that is later than this is lost already, or the sketch does not use due().
bool FramelockStream::isWaiting(uint32_t now) const {
    return now - next < period;
}

bool FramelockStream::due() {
    uint32_t now = chip::now();
    if (!core.sampling || period == 0 || wire_before(now, next))
        return false;
    uint32_t missed = (now - next) / period;
    if (missed > 0)
        core_lose_rows(&core, number, missed);
    next += (missed + 1) * period;
    stamp = now;
    return stamped = true;
}

int32_t FramelockStream::toCount(double value) const {
    // By its bits, because some cores compile with -Ofast, which assumes that nothing is NAN.
    const uint32_t EXPONENT = 0x7F800000;
    float narrow = static_cast<float>(value);
    uint32_t bits;
    memcpy(&bits, &narrow, sizeof bits);
    double count = value * multiplier;
    return (bits & EXPONENT) != EXPONENT && fabs(count) < 2147483000.0 ? lround(count)
                                                                       : WIRE_MISSING;
}

void FramelockStream::addCounts(const int32_t *counts, uint8_t size) {
    if (!core.sampling)
        return;
    int32_t row[CORE_MOST_CHANNELS];
    for (uint8_t i = 0; i < channelCount; i++)
        row[i] = i < size ? counts[i] : WIRE_MISSING;
    core_add_row(&core, number, row, stamped ? stamp : chip::now());
    stamped = false;
}

FramelockSetting::FramelockSetting(const char *name, int32_t initial, int32_t least, int32_t most)
    : number(core.setting_count) {
    if (canDeclare(number < MOST_SETTINGS, F("too many settings")))
        settings[core.setting_count++] = {name, initial, least, most, nullptr};
}

int32_t FramelockSetting::value() const {
    return number < MOST_SETTINGS ? settings[number].value : 0;
}

void FramelockDevice::beginRuns() {
    uint32_t now = chip::now();
    for (uint8_t i = 0; i < core.stream_count; i++)
        owners[i]->beginRun(now);
}

// Not once a row is due, nor for longer than the sketch itself took since the last poll.
bool FramelockDevice::mayWait() {
    uint32_t now = chip::now();
    for (uint8_t i = 0; core.sampling && i < core.stream_count; i++)
        if (owners[i]->isWaiting(now))
            return false;
    return now - pollBegan < LEAST_WAIT_US || now - pollBegan < pollBegan - pollEnded;
}

bool FramelockDevice::begin(Stream &port, const char *id) {
    static const CoreBoard board = {
        readTicks,
        [](Core *, const uint8_t *bytes, size_t size) { return offer(bytes, size, mayWait); },
        [](Core *, bool on) {
            if (on)
                beginRuns();
        },
        nullptr};
    core.board = &board;
    core.firmware = "arduino " FRAMELOCK_VERSION;
    core.tick_hz = SECOND_US;
    core.streams = streams;
    core.settings = settings;
    if (!mistake && !takeMemory())
        refuse(F("the sketch leaves too little RAM"));
    if (!mistake && !identify(id))
        refuse(F("this board needs an id, as in begin(Serial, \"left-wrist\")"));
    if (!mistake && !core_start(&core))
        refuse(F("a name or the id is too long"));
    line = &port;
    mistakeSaid = chip::now() - SECOND_US;
    if (mistake)
        sayMistake();
    return !mistake;
}

#ifdef ARDUINO_ARCH_AVR
bool FramelockDevice::begin(HardwareSerial &port, const char *id) {
    core.on_uart = true;
    return begin(static_cast<Stream &>(port), id);
}
#endif

#ifndef __AVR__
bool FramelockDevice::begin(FramelockNetwork &port, const char *id) {
    network = &port;
    return begin(static_cast<Stream &>(port), id);
}
#endif

void FramelockDevice::poll() {
    if (!line)
        return;
    pollBegan = chip::now();
    if (network && network->serve())
        core_disconnected(&core);
    if (mistake) {
        sayMistake();
    } else if (drawBootId()) {
        for (int waiting = line->available(); waiting > 0; waiting--) {
            uint8_t byte = line->read();
            core_receive(&core, &byte, 1, chip::now());
        }
        hasWritten = false;
        core_poll(&core);
    }
    pollEnded = chip::now();
}

float FramelockDevice::readVolts(uint8_t pin) const {
    return chip::readVolts(pin);
}

bool FramelockDevice::sampling() const {
    return core.sampling;
}

void FramelockDevice::setBattery(uint16_t millivolts) {
    core.battery_mv = millivolts;
}

void FramelockDevice::setMissingSensor(const char *name) {
    core.fault = name ? WIRE_SENSOR_MISSING : WIRE_SENSOR_OK;
    core.faulty_sensor = name;
}
