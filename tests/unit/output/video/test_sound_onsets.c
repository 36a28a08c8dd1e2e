#include "base/memory.h"
#include "base/random.h"
#include "output/video/onsets.h"
#include "support/check.h"

typedef struct {
    double *values;
    size_t count;
} Sound;

static Sound hiss(Random *random, double seconds, double level) {
    Sound sound = {.count = (size_t)(seconds * ONSET_SOUND_HZ)};
    sound.values = allocate(sound.count, sizeof(double));
    for (size_t i = 0; i < sound.count; i++)
        sound.values[i] = random_between(random, -1.7, 1.7) * level;
    return sound;
}

static void ring(Sound *sound, double at, double height, double hz, double decay) {
    for (size_t i = (size_t)ceil(at * ONSET_SOUND_HZ); i < sound->count; i++) {
        double after = (double)i / ONSET_SOUND_HZ - at;
        if (after > 6 * decay)
            break;
        sound->values[i] += height * exp(-after / decay) * cos(2 * M_PI * hz * after);
    }
}

/* Syllables: pulses at a voice's pitch through two formants, swelling and fading. */
static void talk(Sound *sound, Random *random, double seconds) {
    for (int syllable = 0; syllable < seconds * 4; syllable++) {
        double pitch = random_between(random, 90, 220), low = random_between(random, 300, 800);
        double high = random_between(random, 900, 2200), start = syllable * 0.25;
        for (int pulse = 0; pulse < 0.2 * pitch; pulse++) {
            double height = 0.25 * sin(M_PI * pulse / pitch / 0.2);
            ring(sound, start + pulse / pitch, height, low, 0.003);
            ring(sound, start + pulse / pitch, height / 3, high, 0.002);
        }
    }
}

static OnsetFinder *listen_to(Sound sound) {
    OnsetFinder *finder = onset_finder_new();
    for (size_t i = 0; i < sound.count; i++)
        onset_finder_push(
            finder, &(int16_t){(int16_t)fmax(-32767, fmin(32767, sound.values[i] * 32767))}, 1);
    free(sound.values);
    return finder;
}

static int count_found(OnsetFinder *finder, const double *times, size_t count, double tolerance) {
    size_t onset_count = 0;
    const Onset *onsets = onset_finder_results(finder, &onset_count);
    int found = 0;
    for (size_t k = 0; k < count; k++)
        for (size_t i = 0; i < onset_count; i++)
            found += fabs(onsets[i].time - times[k]) <= tolerance;
    onset_finder_free(finder);
    return found;
}

TEST(knocks_are_timed_to_a_millisecond_however_faint) {
    for (int fainter = 0; fainter < 3; fainter++) {
        Random random = {1};
        double level = pow(0.1, fainter), times[30];
        Sound sound = hiss(&random, 10, 0.02 * level);
        for (size_t i = 0; i < COUNT_OF(times); i++) {
            times[i] = 0.3 * (double)i + random_between(&random, 0.2, 0.3);
            ring(&sound, times[i], level * random_between(&random, 0.2, 1.5),
                 random_between(&random, 400, 6000), random_between(&random, 0.003, 0.03));
        }
        OnsetFinder *finder = listen_to(sound);
        size_t count = 0;
        onset_finder_results(finder, &count);
        assert_int_equal(count, COUNT_OF(times));
        assert_int_equal(count_found(finder, times, COUNT_OF(times), 0.001), COUNT_OF(times));
    }
}

TEST(knocks_are_heard_through_speech) {
    Random random = {2};
    double times[40];
    Sound sound = hiss(&random, 14, 0.003);
    talk(&sound, &random, 14);
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        times[i] = 0.33 * (double)i + random_between(&random, 0.2, 0.3);
        ring(&sound, times[i], 0.3, random_between(&random, 900, 2500), 0.008);
        ring(&sound, times[i], 0.15, random_between(&random, 3000, 6000), 0.004);
    }
    assert_between(count_found(listen_to(sound), times, COUNT_OF(times), 0.002), 38, 40);
}

TEST(a_fainter_noise_just_before_a_knock_does_not_hide_it) {
    Random random = {3};
    double times[8];
    Sound sound = hiss(&random, 3, 0.003);
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        times[i] = 0.3 * (double)(i + 1);
        ring(&sound, times[i] - 0.015 - 0.004 * (double)i, 0.25, 3000, 0.005);
        ring(&sound, times[i], 0.5, 1800, 0.008);
    }
    assert_int_equal(count_found(listen_to(sound), times, COUNT_OF(times), 0.001), COUNT_OF(times));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(knocks_are_timed_to_a_millisecond_however_faint),
        cmocka_unit_test(knocks_are_heard_through_speech),
        cmocka_unit_test(a_fainter_noise_just_before_a_knock_does_not_hide_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
