// Two channels with a unit, at a rate that the gateway sets (rate_hz = 50), and a stream that has
// a row only when a button changes.
#include <Framelock.h>

FramelockSetting rate("rate_hz", 20, 1, 200);
FramelockStream voltage("voltage", 20, "left,right", "V", 3);
FramelockStream button("button");

#if defined(CONFIG_IDF_TARGET_ESP32) // the first ESP32 has no A1
const uint8_t LEFT_PIN = 36, RIGHT_PIN = 39, BUTTON_PIN = 4;
#elif defined(ARDUINO_ARCH_ESP32) // on later ones, pin 2 may be A0 or A1
const uint8_t LEFT_PIN = A0, RIGHT_PIN = A1, BUTTON_PIN = 4;
#else
const uint8_t LEFT_PIN = A0, RIGHT_PIN = A1, BUTTON_PIN = 2;
#endif

int lastPressed = -1;

void setup() {
    pinMode(BUTTON_PIN, INPUT_PULLUP);
    Serial.begin(115200);
    Framelock.begin(Serial);
}

void loop() {
    voltage.setRate(rate.value());
    if (voltage.due()) {
        float left = Framelock.readVolts(LEFT_PIN);
        float right = Framelock.readVolts(RIGHT_PIN);
        voltage.add(left, right);
    }
    int pressed = digitalRead(BUTTON_PIN) == LOW;
    if (Framelock.sampling() && pressed != lastPressed) {
        button.add(pressed);
        lastPressed = pressed;
    }
    Framelock.poll();
}
