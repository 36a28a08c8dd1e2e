#include <stdio.h>

#include "base/json.h"
#include "cli/demo/results.h"
#include "store/clock_report.h"

static void print_figure(const json_t *value, int width, int decimals) {
    if (json_is_number(value))
        printf("%*.*f", width, decimals, json_number_value(value));
    else
        printf("%*s", width, "-");
}

bool demo_results_drift(const DemoServers *servers, Error *error) {
    Store *store = store_open(demo_servers_path(servers, "demo.db").text, STORE_READ, error);
    if (!store)
        return false;
    puts("\nDrift of the simulated devices, as measured and as it truly was:\n\n"
         "           clock, ppm            sample rate, Hz\n"
         "  device   measured      true   measured       true   error bound, us");
    for (const DemoDevice *device = demo_devices; device < demo_devices + ACTORS; device++) {
        const DemoSensor *sensor = &device->sensors[0];
        json_t *clock = clock_report(store, device->name, true);
        printf("  %-7s", device->name);
        print_figure(json_object_get(clock, "skew_ppm"), 10, 1);
        printf("%10.1f", device->skew_ppm);
        print_figure(json_object_get(json_object_get(clock, "rates_hz"), sensor->stream), 11, 3);
        printf("%11.3f", sensor->rate_hz * (1 + sensor->pace_error));
        print_figure(json_object_get(clock, "error_us"), 18, 0);
        putchar('\n');
        json_decref(clock);
    }
    bool ok = store_ok(store, error);
    store_close(store);
    return ok;
}
