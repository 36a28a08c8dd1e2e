#include "base/memory.h"
#include "base/random.h"
#include "model/signal/movement/movement.h"
#include "support/check.h"

enum { MOST_ROWS = 600 };

typedef struct {
    size_t count;
    UtcTime times[MOST_ROWS];
    double measures[MOST_ROWS][MOVEMENT_MEASURES];
} Taken;

static void take(void *context, UtcTime time, const double *measures) {
    Taken *taken = context;
    size_t row = taken->count++ % MOST_ROWS;
    taken->times[row] = time;
    memcpy(taken->measures[row], measures, sizeof taken->measures[row]);
}

static void expect_by_definition(const Taken *taken, double (*axes)[3], size_t row) {
    size_t middle = row == 0 ? 1 : row + 1 == taken->count ? row - 1 : row;
    double index = 0, odba = 0, vedba = 0;
    for (size_t axis = 0; axis < 3; axis++) {
        double sum = 0, count = 0;
        for (size_t i = 0; i < taken->count; i++) {
            if (llabs(taken->times[i].us - taken->times[row].us) <= US_PER_S) {
                sum += axes[i][axis];
                count++;
            }
        }
        index = hypot(index, (axes[middle + 1][axis] - axes[middle - 1][axis]) / 2);
        odba += fabs(axes[row][axis] - sum / count);
        vedba = hypot(vedba, axes[row][axis] - sum / count);
    }
    assert_near(taken->measures[row][MOVEMENT_INDEX], index, 1e-12);
    assert_near(taken->measures[row][MOVEMENT_INDEX_MS2], 9.80665 * index, 1e-12);
    assert_near(taken->measures[row][MOVEMENT_ODBA], odba, 1e-12);
    assert_near(taken->measures[row][MOVEMENT_VEDBA], vedba, 1e-12);
}

TEST(every_run_follows_the_definitions_at_any_rate) {
    Random random = {1};
    static Taken taken;
    static double axes[MOST_ROWS][3];
    Movement *movement = movement_new(take, &taken);
    for (unsigned round = 0; round < 24; round++) {
        size_t count = 3 + random_below(&random, round % 2 ? 4 : MOST_ROWS - 3);
        UtcTime time = {0};
        taken.count = 0;
        for (size_t i = 0; i < count; i++) {
            time.us += random_below(&random, 3) * (INT64_C(10000) << round % 9);
            for (size_t axis = 0; axis < 3; axis++)
                axes[i][axis] = random_normal(&random, 1);
            movement_add(movement, time, axes[i]);
        }
        movement_end_run(movement);
        assert_int_equal(taken.count, count);
        for (size_t i = 0; i < count; i++)
            expect_by_definition(&taken, axes, i);
    }
    movement_free(movement);
}

TEST(a_missing_value_spoils_only_what_needs_it) {
    static Taken taken;
    Movement *movement = movement_new(take, &taken);
    for (int64_t i = 0; i < 9; i++)
        movement_add(movement, (UtcTime){i * 200000}, (double[]){i == 4 ? NAN : 0, 0, 1});
    movement_end_run(movement);
    movement_add(movement, (UtcTime){9000000}, (double[]){0, 0, 1});
    movement_end_run(movement);
    for (size_t i = 0; i < 10; i++) {
        assert_int_equal(!!isnan(taken.measures[i][MOVEMENT_INDEX]), (i >= 3 && i <= 5) || i == 9);
        assert_int_equal(!!isnan(taken.measures[i][MOVEMENT_ODBA]), i == 4);
    }
    movement_free(movement);
}

TEST(rows_do_not_pile_up_while_time_stands_still) {
    static Taken taken;
    Movement *movement = movement_new(take, &taken);
    for (size_t i = 0; i < 100000; i++)
        movement_add(movement, (UtcTime){0}, (double[]){0, 0, 1});
    assert_true(taken.count > 60000);
    movement_free(movement);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_run_follows_the_definitions_at_any_rate),
        cmocka_unit_test(a_missing_value_spoils_only_what_needs_it),
        cmocka_unit_test(rows_do_not_pile_up_while_time_stands_still),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
