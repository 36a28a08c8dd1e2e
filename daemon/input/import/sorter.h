/* Puts a row that was written out of turn back in its place, if there is a hole for it within a few
 * hundred rows. A reboot, a wrap and a false stamp have no such hole, and pass as they came. */
#pragma once

#include "input/import/report.h"
#include "input/import/row_sink.h"

RowSink *sorter_new(RowSink *next, const Columns *columns, Report *report);
