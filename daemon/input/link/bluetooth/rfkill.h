/* The kernel's radio switch. Fresh Raspberry Pi images may have Bluetooth blocked by it. */
#pragma once

#include "input/link/bluetooth/trouble.h"

/* False if the adapter is not blocked. `reported` is BlueZ's word on it, which 5.66 often lacks. */
bool rfkill_explain(const char *adapter_name, bool reported, BluetoothTrouble *trouble);
