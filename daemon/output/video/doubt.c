#include "output/video/doubt.h"

#include <math.h>

#include "base/memory.h"
#include "base/text.h"
#include "output/video/match.h"
#include "store/sql.h"

#define CHOSEN                                                                                     \
    "it was aligned by a candidate that may be the wrong one; check it against the picture"

/* Two marks always fit a line, so only the rate can show that one of them is wrong. */
static char *doubt_marks(const Alignment *alignment, double pace, double frame_s) {
    double drift = alignment->rate / pace - 1;
    double apart_s = (double)(alignment->last.ns - alignment->first.ns) / 1e9;
    if (fabs(drift) > MOST_DRIFT && fabs(drift) * apart_s < frame_s)
        return copy_text("the marks are too close together to tell the rate, so frames far from "
                         "them are misplaced; keep only one, or add one far away");
    if (fabs(drift) > MOST_DRIFT)
        return format_text("the marks make the clip last %.3g %% %s than %s, and no camera drifts "
                           "so much; unless it is slow motion or a time lapse, a mark is wrong",
                           fabs(drift) * 100, drift > 0 ? "longer" : "less",
                           pace == 1 ? "it plays" : "its capture rate says");
    if (alignment->residual > frame_s * alignment->rate)
        return format_text("the marks disagree by %.0f ms, which is more than a frame; a mark is "
                           "wrong, or the clip was paused or edited",
                           alignment->residual * 1e3);
    return NULL;
}

char *alignment_doubt(Store *store, int64_t video, const Alignment *alignment) {
    Statement *row = store_first(
        store,
        "SELECT method = 'marks', pace, duration_ns / 1e9 / frames, confidence < ?, error_s, "
        "reference_error_s FROM videos LEFT JOIN video_matches ON video = id WHERE id = ?",
        sql_real(LEAST_CONFIDENCE), sql_integer(video));
    if (!row)
        return NULL;
    char *doubt = NULL;
    if (row_integer(row, 0))
        doubt = doubt_marks(alignment, row_real(row, 1), row_real(row, 2));
    else if (row_integer(row, 3) || isinf(row_real(row, 4)))
        doubt = copy_text(CHOSEN);
    else if (isinf(row_real(row, 5)))
        doubt = copy_text("it was aligned by the sound of a video whose own alignment is doubtful");
    row_done(row);
    return doubt;
}
