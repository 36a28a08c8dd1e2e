#include "model/clock/jump_watch.h"

#include <math.h>

/* Small blocks see jumps that follow closely, and large ones see through more noise. */
static const unsigned BLOCK_POINTS[JUMP_SCALES] = {16, 64, 256};

#define LEAST_JUMP_NS 1e6
#define JUMP_DOUBT 1.5 /* noise may hide a part of it */
/* A busy gateway or a crowded band delays everything for a while, and then stops. */
#define UNDONE_WITHIN_NS 30e9
enum { UNDONE_WITHIN_BLOCKS = 4, NOISE_BLOCKS = 16 };

static double height(Point point, Point from, const Prior *prior) {
    return point.y - from.y - prior->slope * (point.x - from.x);
}

/* The middle one of the three newest rises, if it stands out from both the others; or 0. */
static double find_jump(const JumpScale *scale, const Prior *prior) {
    double before = scale->rises[0] - scale->usual_rise, rise = scale->rises[1] - scale->usual_rise,
           after = scale->rises[2] - scale->usual_rise;
    double least = LEAST_JUMP_NS + prior->grain + scale->doubts[1] + 4 * scale->noise +
                   3 * fmax(fabs(before), fabs(after));
    return fabs(rise) > least ? rise : 0;
}

/* Each rise is clipped, so that jumps do not count as noise. */
static void learn_noise(JumpScale *scale, double rise) {
    double share = 1.0 / fmin(scale->blocks - 1, NOISE_BLOCKS), most = 3 * scale->noise + 0.1e6;
    if (scale->blocks == 2) {
        scale->noise = fabs(rise) / 4;
        return;
    }
    double excess = fmax(-most, fmin(rise - scale->usual_rise, most));
    scale->usual_rise += share * excess;
    scale->noise += share * (fabs(excess) - scale->noise);
}

static double end_block(JumpScale *scale, const Prior *prior) {
    Point lowest = scale->lowest, before = scale->lowest_before;
    scale->lowest_before = lowest;
    scale->points = 0;
    if (++scale->blocks == 1)
        return 0;
    for (int i = 0; i < 2; i++) {
        scale->rises[i] = scale->rises[i + 1];
        scale->doubts[i] = scale->doubts[i + 1];
    }
    scale->rises[2] = height(lowest, before, prior);
    scale->doubts[2] = prior->slope_error * (lowest.x - before.x);
    double jump = scale->blocks > 3 ? find_jump(scale, prior) : 0, lasted = 0;
    learn_noise(scale, scale->rises[2]);

    if (scale->pending != 0 && (scale->rises[1] - scale->usual_rise) / scale->pending < -0.5) {
        scale->pending = 0;
        return 0;
    }
    if (jump != 0 || (lowest.y - scale->pending_y > UNDONE_WITHIN_NS &&
                      scale->blocks - scale->pending_block > UNDONE_WITHIN_BLOCKS)) {
        lasted = fabs(scale->pending);
        scale->pending = JUMP_DOUBT * jump;
        scale->pending_y = lowest.y;
        scale->pending_block = scale->blocks;
    }
    return lasted;
}

double jump_watch_add(JumpWatch *watch, const Prior *prior, Point point) {
    double lasted = 0;
    for (int i = 0; i < JUMP_SCALES; i++) {
        JumpScale *scale = &watch->scales[i];
        if (scale->points++ == 0 || height(point, scale->lowest, prior) < 0)
            scale->lowest = point;
        if (scale->points == BLOCK_POINTS[i])
            lasted = fmax(lasted, end_block(scale, prior));
    }
    return lasted;
}

double jump_watch_pending(const JumpWatch *watch) {
    double largest = 0;
    for (int i = 0; i < JUMP_SCALES; i++)
        largest = fmax(largest, fabs(watch->scales[i].pending));
    return largest;
}
