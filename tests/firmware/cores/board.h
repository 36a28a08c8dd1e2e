// What the parts of the stand-in share. Its time passes only as the sketch spends it, and is held
// to the real clock, so a busy machine delays a board but never costs it a row.
#pragma once

#include <Arduino.h>

extern uint64_t nowUs;

void spend(uint64_t us);
// A number from the environment, or 0.
long option(const char *name);
// Ends the program if the sketch has done what the real board does not allow.
void require(bool condition, const char *otherwise);
