// A logger of an invertebrate's heart and its surroundings, in the manner of the C-HAT, on USB.
// The gateway finds the heart rate in any stream named "ir".
//
//   HEART_PIN        an infrared reflection sensor, such as a CNY70, after its amplifier
//   TEMPERATURE_PIN  a TMP36
//   LIGHT_PIN        a light-dependent resistor in a divider
#include <Framelock.h>

FramelockStream heart("ir", 50);
FramelockStream temperature("temperature", 1, nullptr, "degC", 1);
FramelockStream light("light", 1);

#ifdef CONFIG_IDF_TARGET_ESP32 // the first ESP32 has no A1 or A2
const uint8_t HEART_PIN = 36, TEMPERATURE_PIN = 39, LIGHT_PIN = 34;
#else
const uint8_t HEART_PIN = A0, TEMPERATURE_PIN = A1, LIGHT_PIN = A2;
#endif

// The first reading after a change of input still carries some of the last input's charge.
int settledRead(uint8_t pin) {
    analogRead(pin);
    return analogRead(pin);
}

void logTemperature() {
    analogRead(TEMPERATURE_PIN);
    float celsius = (Framelock.readVolts(TEMPERATURE_PIN) - 0.5F) * 100;
    bool plausible = celsius >= -40 && celsius <= 125;
    Framelock.setMissingSensor(plausible ? nullptr : "TMP36");
    temperature.add(plausible ? celsius : NAN);
}

void setup() {
    Serial.begin(115200);
    Framelock.begin(Serial);
}

void loop() {
    if (heart.due())
        heart.add(settledRead(HEART_PIN));
    if (temperature.due())
        logTemperature();
    if (light.due())
        light.add(settledRead(LIGHT_PIN));
    Framelock.poll();
}
