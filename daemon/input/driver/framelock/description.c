#include "input/driver/framelock/description.h"

#include <math.h>
#include <string.h>

#include "input/rows/units.h"

enum { LEAST_TICK_HZ = 100, MOST_TICK_HZ = 100000000, MOST_EXPONENT = 30 };

bool description_check_hello(const WireHello *hello, Error *error) {
    if (!name_check(hello->id, error))
        return FAIL_WITHIN(error, "`id`");
    if (hello->tick_hz < LEAST_TICK_HZ || hello->tick_hz > MOST_TICK_HZ)
        return FAIL(error, ERROR_INPUT, "`tick_hz` is %lu, which is not from %d to %d",
                    (unsigned long)hello->tick_hz, LEAST_TICK_HZ, MOST_TICK_HZ);
    if (hello->streams > WIRE_MOST_STREAMS || hello->settings > WIRE_MOST_SETTINGS)
        return FAIL(error, ERROR_INPUT, "`streams` is over %d, or `settings` over %d",
                    WIRE_MOST_STREAMS, WIRE_MOST_SETTINGS);
    return true;
}

void description_begin(Description *description, const WireHello *hello) {
    description->stream_count = hello->streams;
    description->setting_count = hello->settings;
    description->streams_heard = description->settings_heard = 0;
}

static bool name_channels(StreamSpec *spec, const char *list, Error *error) {
    char name[2 * NAME_SIZE];
    while (text_list_next(&list, name, sizeof name)) {
        if (spec->channel_count == WIRE_MOST_CHANNELS)
            return FAIL(error, ERROR_INPUT, "it has more than %d channels", WIRE_MOST_CHANNELS);
        if (!name_check(name, error))
            return false;
        for (size_t i = 0; i < spec->channel_count; i++)
            if (text_equal(spec->channels[i].name, name))
                return FAIL(error, ERROR_INPUT, "it has two channels named %s", name);
        text_copy(spec->channels[spec->channel_count++].name, NAME_SIZE, name);
    }
    if (spec->channel_count == 0)
        text_copy(spec->channels[spec->channel_count++].name, NAME_SIZE, spec->name);
    if (text_equal(spec->name, "accel") &&
        !(spec->channel_count == 3 && text_equal(spec->channels[0].name, "x") &&
          text_equal(spec->channels[1].name, "y") && text_equal(spec->channels[2].name, "z")))
        return FAIL(error, ERROR_INPUT, "`channels` must be x,y,z");
    return true;
}

static bool scale_channels(StreamSpec *spec, const WireStream *stream, Error *error) {
    if (stream->scale == 0 || stream->scale_exponent < -MOST_EXPONENT ||
        stream->scale_exponent > MOST_EXPONENT)
        return FAIL(error, ERROR_INPUT, "`scale` is 0, or `exponent` is beyond %d", MOST_EXPONENT);
    if (strlen(stream->unit) >= UNIT_SIZE || !text_is_printable(stream->unit))
        return FAIL(error, ERROR_INPUT, "`unit` is not text of at most %d bytes", UNIT_SIZE - 1);
    const char *unit = unit_of_stream(spec->name);
    double conversion = 1;
    if (unit && *stream->unit && !unit_scale(spec->name, stream->unit, &conversion))
        return FAIL(error, ERROR_INPUT, "`unit` \"%s\" is not %s", stream->unit,
                    unit_examples(spec->name));
    /* Dividing by an exact power gives the double that is nearest to a decimal such as 0.049. */
    double power = pow(10, fabs((double)stream->scale_exponent));
    double scale = stream->scale_exponent < 0 ? stream->scale / power : stream->scale * power;
    for (size_t i = 0; i < spec->channel_count; i++) {
        text_copy(spec->channels[i].unit, UNIT_SIZE, unit ? unit : stream->unit);
        spec->channels[i].scale = scale * conversion;
    }
    return true;
}

bool description_add_stream(Description *description, const WireStream *stream, Error *error) {
    if (stream->number >= description->stream_count ||
        description->streams_heard >> stream->number & 1)
        return true;
    if (!name_check(stream->name, error))
        return FAIL_WITHIN(error, "the name of a stream");
    if (text_list_has("beats, mi", stream->name))
        return FAIL(error, ERROR_INPUT, "stream %s is computed by Framelock: use another name",
                    stream->name);
    for (size_t i = 0; i < description->stream_count; i++)
        if (description->streams_heard >> i & 1 &&
            text_equal(description->streams[i].name, stream->name))
            return FAIL(error, ERROR_INPUT, "it has two streams named %s", stream->name);
    StreamSpec *spec = &description->streams[stream->number];
    *spec = (StreamSpec){0};
    text_copy(spec->name, NAME_SIZE, stream->name);
    if (!name_channels(spec, stream->channels, error) || !scale_channels(spec, stream, error))
        return FAIL_WITHIN(error, "stream %s", spec->name);
    description->streams_heard |= UINT32_C(1) << stream->number;
    return true;
}

void description_add_setting(Description *description, const WireSetting *setting) {
    if (setting->number >= description->setting_count)
        return;
    DescribedSetting *kept = &description->settings[setting->number];
    *kept =
        (DescribedSetting){.value = setting->value, .least = setting->least, .most = setting->most};
    text_copy(kept->name, NAME_SIZE, setting->name);
    text_make_printable(kept->name);
    description->settings_heard |= UINT32_C(1) << setting->number;
}

bool description_is_complete(const Description *description) {
    return description->streams_heard == (UINT32_C(1) << description->stream_count) - 1 &&
           description->settings_heard == (UINT32_C(1) << description->setting_count) - 1;
}
