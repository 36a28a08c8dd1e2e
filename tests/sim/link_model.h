/* When simulated bytes arrive, and whether. Times are seconds of true time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/random.h"

typedef enum { TO_GATEWAY, TO_DEVICE } LinkWay;

/* Start from one of the presets below, and change what the test is about. */
typedef struct {
    double least_s[2];  /* by LinkWay: the fixed part of the delay */
    double jitter_s[2]; /* by LinkWay: the mean of the random part */
    double byte_s;      /* on the wire */
    double slot_s[2];   /* by LinkWay: bytes leave only at multiples of this; 0 for at once */
    double retry;       /* the chance of having to wait for one more slot */
    double stall;       /* the chance that the gateway is held up, */
    double stall_s;     /* and for how long on average */
    double loss;        /* the chance that a packet vanishes */
    double up_s;        /* how long a connection lasts on average; 0 for ever */
    double down_s;      /* and the pause before the next */
    double most_s;      /* if set, the fixed and the random part together are at most this */
    double doze_share;  /* of the time, in bursts in which bytes wait for a beacon, both ways */
    double outage_s;    /* if set, every pause is this long */
} LinkTraits;

typedef struct {
    LinkTraits traits;
    Random random;
    unsigned connection;    /* counts from 1 */
    double from, until;     /* of that connection */
    double phase, slot_ppm; /* of its slots */
    double free_at[2], delivered_at[2];
} LinkModel;

LinkTraits link_traits_uart(double baud);
/* An adapter that hands over what it has at each expiry of its latency timer. */
LinkTraits link_traits_usb_serial(double baud, double latency_s);
LinkTraits link_traits_ble(double interval_s);
/* TCP over Wi-Fi: each way 2 ms and a random part with that mean, up to 100 ms. With a mean of 0,
 * any delay from 2 to 100 ms is as likely as another. */
LinkTraits link_traits_wifi(double jitter_s, double doze_share);

LinkModel link_model(LinkTraits traits, uint64_t seed);
/* Whether it is connected. Moves on to the next connection once `time` is past the present one. */
bool link_model_is_up(LinkModel *link, double time);
/* When the last of the bytes given at `time` is read at the far end; false if they never are.
 * Each way keeps its order, and its `time` must not fall. */
bool link_model_carry(LinkModel *link, LinkWay way, double time, size_t bytes, double *arrival);
