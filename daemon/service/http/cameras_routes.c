#include "output/camera/capture.h"
#include "service/http/route.h"
#include "service/hub/hub.h"

static const SettingSpec camera_option = {.key = "camera", .type = SETTING_NAME, .required = true};
/* A page that asks for the same address twice is shown the first picture again. */
static const SettingSpec at_option = {.key = "at"};

static bool show_picture(const Call *call, Reply *reply, Error *error) {
    const char *name = settings_text(call->options, &camera_option);
    if (!camera_list_find(&call->config->cameras, name))
        return FAIL(error, ERROR_NOT_FOUND, "there is no camera \"%s\"", name);
    Buffer excerpt = hub_excerpt(call->hub, name), jpeg = {0};
    bool made = excerpt.size > 0
                    ? excerpt_picture((Mp4Bytes){excerpt.data, excerpt.size},
                                      hub_progress(call->hub), &jpeg, error)
                    : FAIL(error, ERROR_BUSY, "\"%s\" gives no picture; see its status", name);
    buffer_free(&excerpt);
    if (made)
        reply->producer = buffer_producer(jpeg, "image/jpeg");
    else
        buffer_free(&jpeg);
    return made;
}

const Route cameras_routes[] = {
    {"GET", "cameras/{camera}/picture",
     .options = (const SettingSpec *[]){&camera_option, &at_option, NULL}, .run = show_picture},
    {0},
};
