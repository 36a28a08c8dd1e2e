#include "core/inner.h"

uint32_t core_read_clock(Core *core) {
    uint32_t ticks = core->board->ticks(core);
    if (ticks < core->now.low)
        core->now.high++;
    return core->now.low = ticks;
}
