/* Dates and times of day that are written as one number: a spreadsheet's or MATLAB's count of days,
 * the fraction of a day, or digits with nothing between them, as in 20240131140509. */
#pragma once

#include "input/import/table/layout.h"
#include "input/rows/date.h"

bool number_date_parse(const char *cell, Date *date);
/* Spreadsheets count days from 1899. This covers the years 2000 to 2100. */
bool is_spreadsheet_day(double number);
/* Makes columns of dates of those whose names and numbers can be nothing else. */
void layout_find_number_dates(Layout *layout);
