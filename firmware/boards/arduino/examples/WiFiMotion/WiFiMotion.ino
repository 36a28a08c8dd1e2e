// Streams a six-axis MPU-6050 over Wi-Fi, from an ESP32 or a Pico W. Wire the sensor to the board's
// SDA and SCL, with AD0 low. On the gateway: driver = framelock, link = tcp:motion1:8731
// The serial monitor shows the board's address, for a router that does not serve host names.
#include <Framelock.h>
#include <FramelockWiFi.h>
#include <Wire.h>

const char NETWORK_NAME[] = "your network";
const char NETWORK_PASSWORD[] = "its password";
const char HOST_NAME[] = "motion1";

const uint8_t MPU6050 = 0x68;
const float COUNTS_PER_G = 2048, COUNTS_PER_DEG_S = 16.4;

FramelockWiFi radio;
FramelockStream accel("accel", 100, "x,y,z", "g", 3);
FramelockStream gyro("gyro", 100, "x,y,z", "deg/s", 1);
bool sensorReady = false, addressShown = false;

bool writeRegister(uint8_t address, uint8_t value) {
    Wire.beginTransmission(MPU6050);
    Wire.write(address);
    Wire.write(value);
    return Wire.endTransmission() == 0;
}

bool startSensor() {
    return writeRegister(0x6B, 0x01) && // awake, on the gyro's clock
           writeRegister(0x1A, 0x03) && // filtered to 44 Hz, which delays it by 5 ms
           writeRegister(0x1B, 0x18) && // 2000 deg/s
           writeRegister(0x1C, 0x18);   // 16 g
}

// Three of acceleration, the temperature, and three of rotation. A sensor that has lost power for a
// moment is asleep, and gives only zeros.
bool readSensor(int16_t counts[7]) {
    Wire.beginTransmission(MPU6050);
    Wire.write(static_cast<uint8_t>(0x3B));
    if (Wire.endTransmission(false) != 0 ||
        Wire.requestFrom(MPU6050, static_cast<size_t>(14)) != 14)
        return false;
    bool awake = false;
    for (int i = 0; i < 7; i++) {
        int high = Wire.read();
        counts[i] = high << 8 | Wire.read();
        awake = awake || counts[i] != 0;
    }
    return awake;
}

void sampleMotion() {
    int16_t c[7];
    if (sensorReady && readSensor(c)) {
        accel.add(c[0] / COUNTS_PER_G, c[1] / COUNTS_PER_G, c[2] / COUNTS_PER_G);
        gyro.add(c[4] / COUNTS_PER_DEG_S, c[5] / COUNTS_PER_DEG_S, c[6] / COUNTS_PER_DEG_S);
        return;
    }
    accel.add(NAN, NAN, NAN);
    gyro.add(NAN, NAN, NAN);
    sensorReady = startSensor();
    Framelock.setMissingSensor(sensorReady ? nullptr : "MPU-6050");
}

void setup() {
    Serial.begin(115200);
    Wire.begin();
    Wire.setClock(400000);
    sensorReady = startSensor();
    radio.begin(NETWORK_NAME, NETWORK_PASSWORD, HOST_NAME);
    Framelock.begin(radio);
}

void loop() {
    // Both come from one reading, so they are due together.
    if (accel.due()) {
        gyro.due();
        sampleMotion();
    }
    Framelock.poll();
    if (!addressShown && WiFi.status() == WL_CONNECTED && Serial) {
        Serial.println(WiFi.localIP());
        addressShown = true;
    }
}
