#include "output/report/page.h"

#include <math.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/report/html.h"
#include "store/rates.h"

/* Below these, a sensor misses or clips the peak of a head impact. */
enum { ENOUGH_HZ = 800, ENOUGH_G = 100 };

static const char style[] =
    "@page{margin:16mm}"
    "body{font:10pt/1.4 system-ui,sans-serif;color:#1a1d21;background:#fff;max-width:180mm;"
    "margin:2em auto;padding:0 1em;overflow-wrap:anywhere}"
    "@media print{body{margin:0 auto;padding:0}}"
    "h1{font-size:20pt;margin:0}h2{font-size:13pt;margin:1.4em 0 .4em;break-after:avoid}"
    "h3{font-size:11pt;margin:0}p{margin:.3em 0}.minor,dt,th,figcaption{color:#555c66}"
    ".notice{border-left:3px solid #555c66;padding-left:.7em;margin:1em 0}"
    "dl{display:flex;flex-wrap:wrap;gap:.3em 1.8em;margin:.4em 0}dt{font-size:8pt}dd{margin:0}"
    ".totals dd{font-size:16pt;font-weight:600}"
    "table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}"
    "th,td{text-align:right;padding:.2em .4em;border-bottom:1px solid #d5d9de;overflow-wrap:normal}"
    "th{font-size:8pt;font-weight:400}th:first-child,td:first-child{text-align:left}"
    "section{border-top:1px solid #d5d9de;padding:.7em 0;break-inside:avoid}"
    ".tag{font-size:8pt;font-weight:600;border:1px solid;border-radius:3px;padding:0 .4em;"
    "margin-left:.6em;white-space:nowrap;vertical-align:1px}.severe{color:#b3261e}"
    ".also{border-left:1px solid #d5d9de;padding-left:.7em;margin-top:.4em;font-size:9pt}"
    ".struck s,.struck dl,.struck .panels{opacity:.55}"
    ".panels{display:grid;grid-template-columns:repeat(auto-fill,minmax(52mm,1fr));gap:.8em}"
    "figure{margin:0}img{max-width:100%;max-height:40mm;display:block}"
    "figcaption,.panels p{font-size:8pt}svg{width:100%}"
    "svg text{font-size:10px;fill:#555c66}svg .title{fill:#1a1d21;font-size:11px}"
    "svg path{fill:none}.grid{stroke:#e3e6ea}.zero{stroke:#555c66;stroke-dasharray:2 2}"
    ".line{stroke:#1f5fbf;stroke-width:1.3;stroke-linejoin:round}"
    ".dots{stroke:#b3261e;stroke-width:2.5;stroke-linecap:round}.faint{stroke:#b9bec6}";

static void add_element(Buffer *out, const char *open, const char *text, const char *close) {
    buffer_add_text(out, open);
    html_add_text(out, text);
    buffer_add_text(out, close);
}

static double number_of(const json_t *object, const char *key) {
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static bool flag_of(const json_t *object, const char *key) {
    return json_is_true(json_object_get(object, key));
}

static void add_number(Buffer *out, double value, int decimals, const char *unit) {
    if (isfinite(value))
        buffer_printf(out, "%.*f%s", decimals, value, unit);
    else
        buffer_add_text(out, "&ndash;");
}

static void add_duration(Buffer *out, double seconds) {
    long long minutes = isfinite(seconds) ? llround(seconds / 60) : 0;
    if (!(seconds >= 120))
        add_number(out, seconds, 0, " s");
    else if (minutes < 60)
        buffer_printf(out, "%lld min", minutes);
    else
        buffer_printf(out, "%lld h %02lld min", minutes / 60, minutes % 60);
}

typedef struct {
    const char *key, *title, *unit;
    int decimals;
} PageFigure;

/* One that is not known is left out. */
static void add_figure(Buffer *out, const PageFigure *figure, double value) {
    if (!isfinite(value))
        return;
    buffer_printf(out, "<div><dt>%s</dt><dd>", figure->title);
    add_number(out, value, figure->decimals, figure->unit);
    buffer_add_text(out, "</dd></div>");
}

static void add_totals(Buffer *out, const json_t *whole) {
    static const PageFigure figures[] = {
        {"impacts", "Impacts", "", 0},        {"severe", "Severe", "", 0},
        {"confirmed", "Confirmed", "", 0},    {"struck_out", "Struck out", "", 0},
        {"peak_g", "Greatest peak", " g", 1}, {"peak_rad_s", "Fastest rotation", " rad/s", 1}};
    buffer_add_text(out, "<dl class=\"totals\"><div><dt>Time worn</dt><dd>");
    add_duration(out, number_of(whole, "worn_s"));
    buffer_add_text(out, "</dd></div>");
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        add_figure(out, &figures[i], number_of(whole, figures[i].key));
    buffer_add_text(out, "</dl>\n");
    if (json_get_integer(whole, "clipped") > 0)
        buffer_printf(out,
                      "<p><b>The sensor clipped in %lld of the impacts, so the peaks and sums may "
                      "be too low.</b></p>\n",
                      (long long)json_get_integer(whole, "clipped"));
}

static void add_days(Buffer *out, const json_t *days) {
    static const PageFigure columns[] = {
        {"impacts", "Impacts", "", 0},       {"severe", "Severe", "", 0},
        {"struck_out", "Struck out", "", 0}, {"peak_g", "Greatest peak, g", "", 1},
        {"hic15", "Greatest HIC15", "", 0},  {"sum_peak_g", "Sum of peaks, g", "", 0},
        {"sum_gsi", "Sum of GSI", "", 0}};
    buffer_add_text(out, "<h2>By day</h2>\n<table><thead><tr><th>Day</th><th>Time worn</th>");
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        buffer_printf(out, "<th>%s</th>", columns[i].title);
    buffer_add_text(out, "</tr></thead>\n");
    for (size_t day = 0; day < json_array_size(days); day++) {
        const json_t *row = json_array_get(days, day);
        add_element(out, "<tr><td>", json_get_text(row, "day"), "</td><td>");
        add_duration(out, number_of(row, "worn_s"));
        for (size_t i = 0; i < COUNT_OF(columns); i++) {
            buffer_add_text(out, "</td><td>");
            add_number(out, number_of(row, columns[i].key), columns[i].decimals, "");
        }
        buffer_add_text(out, "</td></tr>\n");
    }
    buffer_add_text(out, "</table>\n");
}

static void add_sensors(Buffer *out, const json_t *sensors) {
    const char *device;
    json_t *sensor;
    json_object_foreach((json_t *)sensors, device, sensor) {
        double rate_hz = number_of(sensor, "rate_hz"), range_g = number_of(sensor, "range_g");
        add_element(out, "<p class=\"minor\">Recorded by ", device, "");
        if (isfinite(rate_hz))
            buffer_printf(out, " at %.4g Hz", rate_hz);
        if (isfinite(range_g))
            buffer_printf(out, ", with a range of %.4g g", range_g);
        buffer_add_text(
            out, rate_hz < ENOUGH_HZ || range_g < ENOUGH_G
                     ? ". <b>Such a sensor can miss a head impact, or understate it.</b></p>\n"
                     : ".</p>\n");
    }
}

void page_add_head(Buffer *out, const PageHead *head) {
    buffer_add_text(out,
                    "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
                    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n");
    add_element(out, "<title>Impact exposure: ", head->wearer, "</title>\n");
    buffer_printf(out, "<style>%s</style>\n", style);
    add_element(out, "<p class=\"minor\">Impact exposure</p>\n<h1>", head->wearer, "</h1>\n");
    add_element(out, "<p>", head->span, "</p>\n");
    add_element(out, "<p class=\"minor\">Times are in the zone ", head->zone, ". ");
    add_element(out, "Made by Framelock " FRAMELOCK_VERSION " on the gateway ", head->gateway,
                ", ");
    add_element(out, "", head->made, ".</p>\n");
    buffer_add_text(out,
                    "<p class=\"notice\">This page gives exposure, never a diagnosis. No figure "
                    "here can show or rule out an injury.</p>\n");
    if (!head->whole) {
        buffer_add_text(out, "<p><b>No acceleration was recorded for this wearer in this span, so "
                             "nothing is known of impacts.</b></p>\n");
        return;
    }
    add_totals(out, head->whole);
    add_sensors(out, head->sensors);
    add_days(out, head->days);
    buffer_add_text(out, "<h2>Each impact</h2>\n");
    if (json_get_integer(head->whole, "impacts") + json_get_integer(head->whole, "struck_out") == 0)
        buffer_add_text(
            out,
            "<p>None was detected in the time worn. Detection needs the device's impact analysis to be on.</p>\n");
}

/* False if there are no samples to draw. */
static bool add_resultant(Buffer *out, const json_t *detail, const char *trace, const char *title,
                          double scale) {
    const json_t *rows = json_object_get(json_object_get(detail, trace), "samples");
    size_t count = json_array_size(rows);
    ChartPoint *points = allocate(count, sizeof *points);
    for (size_t i = 0; i < count; i++) {
        const json_t *row = json_array_get(rows, i);
        double squares = NAN;
        for (size_t axis = 1; axis <= 3; axis++)
            if (json_is_number(json_array_get(row, axis)))
                squares = fmax(squares, 0) + pow(json_number_value(json_array_get(row, axis)), 2);
        int64_t us = json_integer_value(json_array_get(row, 0)) - json_get_integer(detail, "t_us");
        points[i] = (ChartPoint){.x = (double)us / 1000, .y = scale * sqrt(squares)};
    }
    if (count > 1) {
        double from = fmin(points[0].x, -50), to = fmax(points[count - 1].x, 100);
        html_add_chart(out, &(Chart){title, "ms", from, to, chart_step(to - from, 6),
                                     .from_zero = true, .points = points, .count = count});
    }
    free(points);
    return count > 1;
}

static void add_traces(Buffer *out, const json_t *detail) {
    if (!add_resultant(out, detail, "trace", "Resultant acceleration, g", 1))
        buffer_add_text(out, "<p class=\"minor\">No samples of it are stored.</p>\n");
    add_resultant(out, detail, "gyro_trace", "Angular velocity, rad/s (unfiltered)", M_PI / 180);
}

static void add_heart_rate(Buffer *out, const json_t *detail) {
    const json_t *rates = json_object_get(detail, "heart_rate");
    size_t count = json_array_size(rates);
    ChartPoint *points = allocate(count, sizeof *points);
    bool any_doubtful = false;
    for (size_t i = 0; i < count; i++) {
        const json_t *rate = json_array_get(rates, i);
        int64_t us = json_get_integer(rate, "t_us") - json_get_integer(detail, "t_us");
        points[i] = (ChartPoint){(double)us / 60e6, number_of(rate, "bpm"), rate_is_doubtful(rate)};
        any_doubtful |= rate_is_doubtful(rate);
    }
    if (count > 0)
        html_add_chart(
            out, &(Chart){any_doubtful ? "Heart rate, bpm (grey is doubtful)" : "Heart rate, bpm",
                          "min", -1, 5, 1, .as_dots = true, .points = points, .count = count});
    else
        buffer_add_text(out, "<p class=\"minor\">No heart rate was recorded around it.</p>\n");
    free(points);
}

static void add_frames(Buffer *out, const json_t *frames, const Buffer *still) {
    if (json_array_size(frames) == 0)
        return;
    buffer_add_text(out, "<figure>");
    if (still->size > 0)
        html_add_jpeg(out, still, "The video's frame at the impact");
    buffer_add_text(out, "<figcaption>");
    for (size_t i = 0; i < json_array_size(frames); i++) {
        const json_t *frame = json_array_get(frames, i);
        add_element(out, "Video ", json_get_text(frame, "video"), ", ");
        buffer_printf(out, "frame %lld, at %.2f s<br>", (long long)json_get_integer(frame, "frame"),
                      number_of(frame, "video_s"));
    }
    buffer_add_text(out, "</figcaption></figure>\n");
}

static void add_measures(Buffer *out, const json_t *report) {
    static const PageFigure figures[] = {{"duration_ms", "Duration", " ms", 1},
                                         {"hic15", "HIC15", "", 0},
                                         {"gsi", "GSI", "", 0},
                                         {"head_peak_g", "Peak at the head's centre", " g", 1},
                                         {"peak_rad_s", "Angular velocity", " rad/s", 1},
                                         {"peak_rad_s2", "Angular acceleration", " rad/s&sup2;", 0},
                                         {"bric", "BrIC", "", 2},
                                         {"damage", "DAMAGE", "", 2},
                                         {"cfc", "Gyro's filter, CFC", "", 0}};
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        add_figure(out, &figures[i], number_of(report, figures[i].key));
}

static void add_cautions(Buffer *out, const json_t *report) {
    static const char *const cautions[][2] = {
        {"clipped", "The sensor clipped, so its figures are too low."},
        {"incomplete", "Samples are missing within it."},
        {"sustained", "The load lasted over a second, as with a stuck sensor."},
        {"gyro_clipped", "The gyro clipped, so the rotation is too low."},
        {"gyro_slow", "The gyro is too slow for all of the rotational measures."},
        {"gyro_incomplete", "Samples of the gyro are missing within it."}};
    for (size_t i = 0; i < COUNT_OF(cautions); i++)
        if (flag_of(report, cautions[i][0]))
            buffer_printf(out, "<p><b>%s</b></p>\n", cautions[i][1]);
}

static void add_note(Buffer *out, const json_t *report) {
    const char *note = json_get_text(report, "note");
    if (note)
        add_element(out, "<p>Note: ", note, "</p>\n");
}

static void add_best_report(Buffer *out, const Hit *hit) {
    /* On paper, a page may get separated from the first. */
    add_element(out, "<dl><div><dt>Wearer</dt><dd>", hit->wearer, "</dd></div>");
    add_element(out, "<div><dt>Device</dt><dd>", json_get_text(hit->best, "device"), "</dd></div>");
    add_measures(out, hit->best);
    buffer_add_text(out, "</dl>\n");
    add_cautions(out, hit->best);
    if (json_is_false(json_object_get(hit->best, "time_trusted")))
        buffer_add_text(
            out, "<p><b>The gateway's clock was not set, so the time may be wrong.</b></p>\n");
    add_note(out, hit->best);
}

/* A total may have its greatest HIC or rotation from any report that counts, so each has its own
 * figures and cautions. */
static void add_other_report(Buffer *out, const Hit *hit, const json_t *report) {
    bool counts = hit_report_counts(hit, report);
    add_element(out, "<div class=\"also\"><p>Also reported by ", json_get_text(report, "device"),
                "");
    buffer_add_text(out, flag_of(report, "imported") ? " in a file: " : ": ");
    add_number(out, number_of(report, "peak_g"), 1, " g");
    buffer_add_text(out, counts ? ".</p>\n" : ", struck out.</p>\n");
    if (counts) {
        buffer_add_text(out, "<dl>");
        add_measures(out, report);
        buffer_add_text(out, "</dl>\n");
        add_cautions(out, report);
    }
    add_note(out, report);
    buffer_add_text(out, "</div>\n");
}

void page_add_hit(Buffer *out, const PageHit *page_hit) {
    const Hit *hit = page_hit->hit;
    buffer_printf(out, "<section%s><h3>%zu. %s%s &middot; ",
                  hit->struck_out ? " class=\"struck\"" : "", page_hit->number,
                  hit->struck_out ? "<s>" : "", page_hit->time);
    add_number(out, number_of(hit->best, "peak_g"), 1, " g");
    buffer_add_text(out, hit->struck_out ? "</s>"
                         : hit->severe   ? " <span class=\"tag severe\">severe</span>"
                                         : "");
    buffer_printf(out, " <span class=\"tag%s</span></h3>\n",
                  hit->struck_out  ? "\">struck out"
                  : hit->confirmed ? "\">confirmed"
                                   : " minor\">not reviewed");
    add_best_report(out, hit);
    buffer_add_text(out, "<div class=\"panels\">\n");
    add_traces(out, page_hit->detail);
    add_heart_rate(out, page_hit->detail);
    add_frames(out, json_object_get(page_hit->detail, "frames"), page_hit->still);
    buffer_add_text(out, "</div>\n");
    for (size_t i = 0; i < json_array_size(hit->reports); i++)
        if (json_array_get(hit->reports, i) != hit->best)
            add_other_report(out, hit, json_array_get(hit->reports, i));
    buffer_add_text(out, "</section>\n");
}

void page_add_foot(Buffer *out) {
    buffer_add_text(
        out,
        "<section class=\"minor\"><p>Time worn is the time for which acceleration is stored under "
        "this name. An impact that was struck out is in no total, and one that several sensors "
        "reported counts once. &ldquo;Severe&rdquo; means only that the peak reached a threshold "
        "set for the device. HIC is the Head Injury Criterion, and GSI the Gadd Severity Index. "
        "The figures describe the sensor, which moves differently from the head.</p></section>\n"
        "</html>\n");
}
