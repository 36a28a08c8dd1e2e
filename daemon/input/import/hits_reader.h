/* A HITS logger's card, or a capture of its serial port (rows/hits_line.h). */
#pragma once

#include "input/import/reading.h"

bool hits_recognise(Lines *lines);
bool hits_read(const ImportContext *reading, Error *error);
