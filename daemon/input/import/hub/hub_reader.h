/* The JSON that the FH-SWF hub wrote for a RuuviTag: a log download or a dump of the tag. Records
 * of every kind are mixed, and a record's units depend on its kind:
 *
 *   logging_data, stream   acc_x, acc_y, acc_z in g, at the tag's milliseconds (hub_blocks.h)
 *   advertisement          the same in mg, at the host's Unix seconds
 *   others                 temperature, humidity, pressure or voltage, at the host's seconds */
#pragma once

#include "input/import/reading.h"

bool hub_recognise(TextInput *input);
bool hub_read(const ImportContext *reading, Error *error);
