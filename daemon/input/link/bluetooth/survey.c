#include "input/link/bluetooth/survey.h"

#include <string.h>

#include "base/memory.h"

#define LONGEST_START_NS (10 * NS_PER_S)
#define CANCEL_POLL_US 100000

typedef struct {
    sd_event *loop;
    Radio *radio;
    SurveyPlan plan;
    BluetoothTrouble *trouble;
    BusCall listing;
    ObjectVisitor *visit;
    void *context;
} Survey;

static bool is_cancelled(const Survey *survey) {
    Error unused;
    return !progress_report(survey->plan.progress, PROGRESS_UNKNOWN, &unused);
}

/* Runs the loop until `is_done`, if there is one, or for so long. */
static void wait_for(Survey *survey, bool (*is_done)(Survey *survey), int64_t longest_ns) {
    MonoTime limit = mono_after(mono_now(), longest_ns);
    while (!(is_done && is_done(survey)) && !is_cancelled(survey) && mono_now().ns < limit.ns &&
           sd_event_run(survey->loop, CANCEL_POLL_US) >= 0) {
    }
}

static bool has_answer(Survey *survey) {
    return bluez_is_ready(&survey->radio->bluez) || trouble_is_set(&survey->radio->bluez.trouble);
}

static bool begin(Survey *survey, const AdapterDemand *demand) {
    *survey->trouble = (BluetoothTrouble){0};
    int result = sd_event_new(&survey->loop);
    if (result < 0) {
        trouble_set(survey->trouble, NULL, "cannot wait for bluetoothd: %s", strerror(-result));
        return false;
    }
    survey->radio = radio_acquire(survey->loop);
    survey->radio->survey = demand;
    pacer_poke(&survey->radio->pacer);
    wait_for(survey, has_answer, LONGEST_START_NS);
    return true;
}

static void end(Survey *survey) {
    bus_call_cancel(&survey->listing);
    radio_release(survey->radio);
    sd_event_unref(survey->loop);
}

static bool is_usable(Survey *survey) {
    if (radio_is_usable(survey->radio, "auto", survey->trouble))
        return true;
    if (!trouble_is_set(survey->trouble) && bluez_is_ready(&survey->radio->bluez))
        trouble_set(survey->trouble, "Run: bluetoothctl power on.", "Bluetooth is switched off");
    else if (!trouble_is_set(survey->trouble))
        trouble_set(survey->trouble, RESTART_BLUETOOTHD, "bluetoothd does not answer");
    return false;
}

bool bluetooth_inspect(RadioVisitor *visit, void *context, BluetoothTrouble *trouble) {
    static const AdapterDemand nothing;
    Survey survey = {.trouble = trouble};
    if (!begin(&survey, &nothing))
        return false;
    bool usable = is_usable(&survey);
    if (usable)
        visit(context, survey.radio);
    end(&survey);
    return usable;
}

static bool has_started_or_failed(Survey *survey) {
    for (size_t i = 0; i < MOST_ADAPTERS; i++) {
        const Adapter *adapter = &survey->radio->adapters[i];
        if (adapter->present && !adapter->scanning && !trouble_is_set(&adapter->scan_trouble) &&
            !trouble_is_set(&adapter->power_trouble))
            return false;
    }
    return true;
}

static bool is_scanning(Survey *survey) {
    for (size_t i = 0; i < MOST_ADAPTERS; i++)
        if (survey->radio->adapters[i].scanning)
            return true;
    if (!is_usable(survey))
        return false;
    trouble_set(survey->trouble, RESTART_BLUETOOTHD, "the scan did not start");
    for (size_t i = 0; i < MOST_ADAPTERS; i++)
        if (trouble_is_set(&survey->radio->adapters[i].scan_trouble))
            trouble_set(survey->trouble, RESTART_BLUETOOTHD, "%s",
                        survey->radio->adapters[i].scan_trouble.cause);
    return false;
}

/* BlueZ also remembers devices that are far away. Only those of the current scan have an RSSI. */
static void visit_if_near(void *context, const BluezObject *object) {
    Survey *survey = context;
    if (object->kind == OBJECT_DEVICE && (object->rssi != 0 || object->connected == SAID_YES))
        survey->visit(survey->context, object);
}

static void on_listed(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    Survey *survey = CONTAINER_OF(call, Survey, listing);
    if (failure)
        return;
    *survey->trouble = (BluetoothTrouble){0};
    objects_read_list(reply, visit_if_near, survey);
}

static bool has_listed(Survey *survey) {
    return !bus_call_is_pending(&survey->listing);
}

bool bluetooth_survey(const SurveyPlan *plan, ObjectVisitor *visit, void *context,
                      BluetoothTrouble *trouble) {
    bool scans = plan->duration_ns > 0;
    AdapterDemand demand = {
        .power = scans, .scan = scans, .classic_too = true, .retry_ns = NS_PER_S};
    Survey survey = {.plan = *plan, .trouble = trouble, .visit = visit, .context = context};
    if (!begin(&survey, &demand))
        return false;
    if (scans)
        wait_for(&survey, has_started_or_failed, LONGEST_START_NS);
    if (scans ? is_scanning(&survey) : is_usable(&survey)) {
        wait_for(&survey, NULL, plan->duration_ns);
        trouble_set(trouble, RESTART_BLUETOOTHD, "bluetoothd did not list what it had found");
        bluez_list(&survey.radio->bluez, &survey.listing, on_listed);
        wait_for(&survey, has_listed, LONGEST_START_NS);
    }
    end(&survey);
    return !trouble_is_set(trouble);
}
