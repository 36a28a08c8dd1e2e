/* crowd COUNT RATE_HZ: that many of the demo's helmet without its gyro, each on a line of 250000
 * baud. Prints each port, and plays until its input ends. */
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/text.h"
#include "cli/demo/boards.h"

int main(int argc, char **argv) {
    if (argc != 3)
        return 2;
    size_t count = strtoul(argv[1], NULL, 10);
    DemoDevice *crowd = allocate(count, sizeof *crowd);
    char(*names)[NAME_SIZE] = allocate(count, NAME_SIZE);
    for (size_t i = 0; i < count; i++) {
        snprintf(names[i], NAME_SIZE, "helmet%zu", i);
        crowd[i] = demo_devices[0];
        crowd[i].name = names[i];
        crowd[i].sensor_count = 1;
        crowd[i].sensors[0].rate_hz = (uint32_t)strtoul(argv[2], NULL, 10);
        crowd[i].skew_ppm = 2000 * sin((double)i + 1);
        crowd[i].sensors[0].pace_error = 0.005 * cos((double)i + 1);
    }
    Error error;
    DemoBoards *boards = demo_boards_start(crowd, count, 250000, &error);
    if (boards) {
        for (size_t i = 0; i < count; i++)
            puts(demo_boards_port(boards, i));
        fflush(stdout);
        while (getchar() != EOF)
            continue;
        demo_boards_stop(boards);
    } else {
        fprintf(stderr, "crowd: %s\n", error.message);
    }
    free(names);
    free(crowd);
    return boards ? 0 : 1;
}
