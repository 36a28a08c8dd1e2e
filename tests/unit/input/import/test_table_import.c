#include <stdio.h>

#include "base/memory.h"
#include "base/random.h"
#include "support/check.h"
#include "support/imported_text.h"

#define FIRST_US INT64_C(1706709900000000) /* 2024-01-31 14:05:00 */

enum { ROWS = 12 };

/* A head, then rows in which '@' is the row's number in two digits. */
static char *table(const char *head, const char *row, const char *foot) {
    Buffer text = {0};
    buffer_add_text(&text, head);
    for (int i = 0; i < ROWS; i++)
        for (const char *c = row; *c; c++)
            if (*c == '@')
                buffer_printf(&text, "%02d", i);
            else
                buffer_add(&text, c, 1);
    buffer_add_text(&text, foot);
    return buffer_text(&text);
}

/* Each of these holds 100 Hz rows of (0.25, -0.5, 1) g. */
static void expect_the_recording(const char *const *form, const char *const *options,
                                 int64_t first_us) {
    char *text = table(form[0], form[1], form[2] ? form[2] : "");
    ImportedText *imported = import_text(text, options);
    const CapturedStream *accel = captured_stream(imported->fed, "accel");
    if (accel->count != ROWS || imported->times[0] != first_us ||
        imported->times[ROWS - 1] != first_us + 110000 ||
        fabs(captured_value(accel, 3, 0) - 0.25) + fabs(captured_value(accel, 3, 1) + 0.5) +
                fabs(captured_value(accel, 3, 2) - 1) >
            1e-3)
        check_failed(__FILE__, __LINE__, text);
    imported_free(imported);
    free(text);
}

TEST(headers_as_apps_write_them) {
    const char *const forms[][3] = {
        {"epoch (ms),time (01:00),elapsed (s),x-axis (g),y-axis (g),z-axis (g)\n",
         "1706709900@0,2024-01-31T15:05:00.@0,0.@,0.25,-0.5,1\n"},
        {"time,seconds_elapsed,z,y,x\n", "1706709900@0000000,0.@,9.8067,-4.9033,2.4517\n"},
        {"Timestamp,AccX_mg,AccY_mg,AccZ_mg,GyroX,GyroY,GyroZ\n",
         "2024-01-31 14:05:00.@,250,-500,1000,1,2,3\n"},
        {"Date;Time;ax;ay;az\n", "31.01.2024;14:05:00,@;2,4517;-4,9033;9,8067\n"},
        {"loggingTime(txt),accelerometerAccelerationX(G),accelerometerAccelerationY(G),"
         "accelerometerAccelerationZ(G)\n",
         "2024-01-31 15:05:00.@ +0100,0.25,-0.5,1\n"},
        {"Unit_Timestamp_Unix_CAL\tUnit_Accel_LN_X_CAL\tUnit_Accel_LN_Y_CAL\tUnit_Accel_LN_Z_"
         "CAL\t\nms\tm/(s^2)\tm/(s^2)\tm/(s^2)\t\n",
         "1.706709900@0E12\t2.4517\t-4.9033\t9.8067\t\n"},
        {",time,userAcceleration.x,userAcceleration.y,userAcceleration.z,acc_x,acc_y,acc_z\n",
         "@,1706709900.@,0,0,0,0.25,-0.5,1\n"},
        {"时间,加速度X(g),加速度Y(g),加速度Z(g),角速度X(°/s),角速度Y(°/s),角速度Z(°/s)\n",
         "2024-1-31 14:5:0:@0,0.25,-0.5,1,4,5,6\n"},
        {"t_us,time,x,y,z\n", "1706709900@0000,2024-01-31T14:05:00.@0000Z,0.25,-0.5,1\n"},
        {"", "1706709900.@ 0.25  -0.5 1\n"},
        {"# Time (s)  X (g)  Y (g)  Z (g)\n", "1706709900.@ 0.25 -0.5 1\n"},
        {"t_us,ax,ay,az\n", "1706709900@0000,2.4517,-4.9033,9.8067;\n"},
        {"------ Data File Created By ActiGraph date format d/M/yyyy at 100 Hz ------\nStart Time "
         "14:05:00\nStart Date 31/1/2024\n"
         "Accelerometer X,Accelerometer Y,Accelerometer Z\n",
         "0.25,-0.5,1\n"},
        {";Start_time, 2024-01-31, 14:05:00.000\n;SampleRate, 100,Hz\n;Time, Ax, Ay, Az\n",
         "0.@,250,-500,1000\n"},
        {"Date time,Elapsed (s),X (g),Y (g),Z (g)\n", "1/31/2024 14:05,5.@,0.25,-0.5,1\n"},
        {"{\"device\":\"d\",\"stream\":\"accel\",\"channels\":[\"x\",\"y\",\"z\"],\"units\":[\"g\","
         "\"g\",\"g\"],\"samples\":[",
         "[1706709900@0000,0.25,-0.5,1],", "]}"},
        {"", "{\"t_us\":1706709900@0000,\"x\":0.25,\"y\":-0.5,\"z\":1}\n"},
        {"{\"app\":\"a\",\"data\":[",
         "{\"ts\":\"1706709900@0\",\"acc\":{\"z\":1,\"y\":-0.5,\"x\":0.25}},", "]}"},
        {"\"Date Time, GMT-04:00\",ax,ay,az\n", "2024-01-31 10:05:00.@,0.25,-0.5,1\n"},
        {"Year,Month,Day,Hour,Min,Sec,ax,ay,az\n", "2024.0,1,31,14,5.0,0.@,0.25,-0.5,1\n"},
        {"Date,Time,ax,ay,az\n", "45322,14:05:00.@,0.25,-0.5,1\n"},
        {"time,X (16g),Y (16g),Z (16g)\n", "1706709900.@,0.25,-0.5,1\n"},
        {"time,linear_acceleration.x,linear_acceleration.y,linear_acceleration.z\n",
         "1706709900.@,2.4517,-4.9033,9.8067\n"},
        {";Start_time, 2024-01-31, 14:05:00.000\n;Headers, time,Ax,Ay,Az\n", "0.@,250,-500,1000\n"},
        {"StartTime: ,2024-01-31 15:05:00 GMT+01:00\nSampleTimeFine,Acc_X,Acc_Y,Acc_Z\n",
         "3343@0000,2.4517,-4.9033,9.8067\n"},
        {"// Start Time: 2024-01-31 14:05:00\nSampleTimeFine\tAcc_X\tAcc_Y\tAcc_Z\n",
         "77@00\t2.4517\t-4.9033\t9.8067\n"},
        {"time,x,y,z\n", "2024-01-31 15:05:00.@0+0100 [Europe/Berlin],0.25,-0.5,1\n"},
        {"Time Zone,GMT +02\n\n", "2024-01-31 16:05:00:@0,0.25,-0.5,1,12,0,25.5\n"},
        {"epoc (ms),timestamp (-0500),x (g),y (g),z (g)\n",
         "1.70671E+12,2024-01-31T09.05.00.@0,0.25,-0.5,1\n"},
        {"Start Time: 2024-01-31 14:05:00\nTime,Gx,Gy,Gz\n", "14:05:00.@,0.25,-0.5,1\n"},
        {"Time,int aX,int aY,int aZ\n", "14:05:00.@ 31-Jan-2024,2.4517,-4.9033,9.8067\n"},
        {"created,acc1,acc2,acc3\n", "1706709900@0,0.25,-0.5,1\n"},
        {"timestamp,surge,sway,heave\n", "20240131140500@0,0.25,-0.5,1\n"},
        {"date,time,Accélération X,Y,Z\n", "20240131,140500.@,0.25,-0.5,1\n"},
        {"%Board = a\nTime,Other,Other,ax,ay,az\n", "1706709900.@,0,0,0.25,-0.5,1\n"},
        {"'time','ax','ay','az'\n's','g','g','g'\n", "1706709900.@,0.25,-0.5,1\n"},
        {"Timestamp\tAcc X\tAcc Y\tAcc Z\nCAL\tCAL\tCAL\tCAL\nmSecs\tmg\tmg\tmg\n",
         "1706709900@0\t250\t-500\t1000\n"},
        {"ChannelTitle=\tax\tay\taz\nRange=\t2.0 V\t2.0 V\t2.0 V\nUnitName=\tg\tg\tg\n",
         "1706709900.@\t0.25\t-0.5\t1\n"},
        {"time,seconds_elapsed,gravityX,gravityY,gravityZ,accelerationX,accelerationY,"
         "accelerationZ\n",
         "1706709900@0000000,0.@,0,0,1,0.25,-0.5,1\n"},
        {"", "[2024-01-31 14:05:00.@] 0.25,-0.5,1\n"},
        {"", "2024-01-31 14:05:00.@\t0.25,-0.5,1\n"},
        {"", "t:1706709900.@,az:1,ay:-0.5,ax:0.25\n"},
        {"{\"samples\":[", "[1706709900@0000,250,-500,1000],",
         "],\"units\":[\"mg\",\"mg\",\"mg\"],\"channels\":[\"x\",\"y\",\"z\"],\"stream\":"
         "\"accel\"}"},
        {"{\"columns\":[\"ax\",\"ay\",\"az\",\"time\"],\"data\":[", "[0.25,-0.5,1,1706709900.@],",
         "]}"},
        {"", "accel,device=7 x=0.25,y=-0.5,z=1i 1706709900@0000000\n"},
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        expect_the_recording(forms[i], NULL, FIRST_US);
}

TEST(tables_that_passed_through_a_spreadsheet) {
    const char *const forms[][3] = {
        {"\xEF\xBB\xBF"
         "sep=;\r\nSquats;;;\r\n;;;\r\nTIME (S);X (G);Y (G);Z (G)\r\n",
         "0,@;0,25;-0,5;1\r\n;;;\r\n", "Total;3;-6;12\r\n"},
        {"\"Zeit in s\",\"a_x in m/s\xB2\",\"a_y in m/s\xB2\",\"a_z in m/s\xB2\"\r",
         "\"0,@\",\"2,4517\",\"-4,9033\",\"9,8067\"\r", "\x1A"},
        {"t,x,y,z,note\n[ms],[mg],[mg],[mg],\n",
         "@0,250,(500),\"1,000.0\",\"two\nlines, \"\"quoted\"\"\"\n"},
        {",Acceleration,,,Gyroscope,,\nt (s),x,y,z,x,y,z\n", "0.@ , ０.２５ g,−0.5 g,1 g,7,8,9\n"},
        {"timestamp,accX,accY,accZ\n", "49105@0000000,2.4517,-4.9033,9.8067\n"},
        {"\"Time (s),\"\"X (g)\"\",\"\"Y (g)\"\",\"\"Z (g)\"\"\"\n", "\"0.@,0.25,-0.5,1\"\n"},
        {"t_s,ax,ay,az;;\n", "0.@,0.25,-0.5,1;;\n"},
        {"t_s,x (m/sÂ²),y (m/s?),z (м/с²)\n", "0.@,2.4517,-4.9033,9.8067\n"},
        {"time_ms|x_mg|y_mg|z_mg|\n",
         "@0|250|500-|1\xC2\xA0"
         "000|\n",
         "\n\n"},
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        expect_the_recording(forms[i], OPTIONS("start", "1706709900"), FIRST_US);
}

TEST(what_a_serial_monitor_saved) {
    const char *const forms[][3] = {{"", "09:30:00.@0 -> 0.25,-0.5,1\n"},
                                    {"09:29:59.000 -> Ready\n09:29:59.000 -> millis;ax;ay;az\n",
                                     "09:30:@.000 -> 5@0;0.25;-0.5;1\n"},
                                    {"", "09:30:00.@0 -> Z: 9.81  Y: -4.90  X: 2.45  m/s^2\n"},
                                    {"", "millis = 5@0 ax = 0.25 ay = -0.5 az = 1\n"},
                                    {"", "09:30:00.000 -> 0.25, -0.50, 1.00 time: 5@0ms\n"}};
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        expect_the_recording(forms[i], OPTIONS("start", "1706709900"), FIRST_US);
}

TEST(notes_above_a_table_with_no_header) {
    const char *const e4[] = {"1706709900.0, 1706709900.0, 1706709900.0\n100.0, 100.0, 100.0\n",
                              "16,-32,64\n", NULL};
    expect_the_recording(e4, NULL, FIRST_US);
    char *text = table("# OpenSignals Text File Format\n# {\"a\": {\"sensor\": [\"ECG\"], "
                       "\"column\": [\"nSeq\", \"A1\"], "
                       "\"date\": \"2024-1-31\", \"time\": \"14:5:0.0\", \"sampling rate\": "
                       "100}}\n# EndOfHeader\n",
                       "@\t512\t\n", "");
    ImportedText *imported = import_text(text, NULL);
    assert_string_equal(json_string_value(imported->report.columns), "nseq, ecg");
    assert_int_equal(imported->times[ROWS - 1], FIRST_US + 110000);
    imported_free(imported);
    free(text);
}

TEST(a_second_sensor_further_down_is_not_mixed_in) {
    for (int rows = ROWS; rows <= 100 * ROWS; rows *= 100) {
        Buffer head = {0};
        buffer_add_text(&head, "sensor,t_s,x,y,z\nAcc?,-1,0,0,1\n");
        for (int i = 0; i < rows; i++)
            buffer_printf(&head, "Accelerometer,%d,0,0,1\n", i);
        char *text = table(buffer_text(&head), "Gyroscope,0.@,7,8,9\n", "");
        expect_refusal(text, NULL, "--only \"1=Accelerometer\"");
        ImportedText *imported =
            import_text(text, OPTIONS("only", "1=Gyroscope", "gyro_unit", "dps"));
        assert_int_equal(captured_stream(imported->fed, "gyro")->count, ROWS);
        imported_free(imported);
        free(text);
        buffer_free(&head);
    }
}

TEST(a_run_of_rows_may_lack_the_last_columns) {
    char *text = table("t_s,hr,hrv\n0.1,60\n0.2,60\n0.3,60\n0.4,60\n0.5,60\n", "1.@,60,12\n", "");
    ImportedText *imported = import_text(text, NULL);
    assert_int_equal(captured_stream(imported->fed, "hr")->count, ROWS + 5);
    imported_free(imported);
    free(text);
}

TEST(a_column_that_begins_late_costs_no_row) {
    Buffer text = {0};
    buffer_add_text(&text, "t_s,hr,hrv\n");
    for (int i = 0; i < 1100; i++)
        buffer_printf(&text, i < 1050 ? "%d,60\n" : "%d,60,12\n", i);
    ImportedText *imported = import_text(buffer_text(&text), NULL);
    assert_int_equal(imported->count, 1100);
    expect_notice(imported, "only the first 2 of its 3 columns");
    imported_free(imported);
    buffer_free(&text);
}

TEST(what_is_lacking_or_guessed_is_said) {
    const char *const cases[][2] = {
        {"t_s,ax_g,ay_g\n0,1,2\n1,1,2\n", "no z axis"},
        {"date,t_s,n\n2024-01-31,0,1\n2024-01-31,1,1\n", "midnight"},
        {"date,n\n2024-01-31 14:05,1\n2024-01-31 14:05,1\n2024-01-31 14:06,1\n", "give --rate"},
        {"{\"a\":[{\"t_s\":0,\"n\":1}],\"b\":[{\"t_s\":0,\"n\":2}]}", "only its list"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ImportedText *imported = import_text(cases[i][0], NULL);
        expect_notice(imported, cases[i][1]);
        imported_free(imported);
    }
}

TEST(what_cannot_be_known_names_the_option_that_settles_it) {
    const struct {
        const char *form[3], *words, *key, *value;
    } cases[] = {
        {{"time (s),ax,ay,az\n", "0.@,4096,-8192,16384\n"},
         "--accel-unit",
         "accel_unit",
         "g/16384"},
        {{"t_s,x (raw),y (raw),z (raw)\n", "0.@,256,-512,1024\n"},
         "--accel-unit",
         "accel_unit",
         "g/1024"},
        {{"time,x (g),y (g),z (g)\n", "@0,0.25,-0.5,1\n"}, "--time-unit", "time_unit", "ms"},
        {{"x (g),y (g),z (g)\n", "0.25,-0.5,1\n"}, "--rate", "rate", "100"},
        {{"date,x (g),y (g),z (g)\n", "01/02/2024 10:00:00.@,0.25,-0.5,1\n"},
         "--date-order",
         "date_order",
         "mdy"},
        {{"t_ms\tx_mg\ty_mg\tz_mg\n", "@0\t250\t-500\t1,000\n"}, "--decimal", "decimal", "point"},
        {{"", "@0,1,-2,4\n"}, "--", "columns", "time:ms,accel.x:g/4,accel.y,accel.z"},
        {{"t_s,id,x,y,z\n", "0.@,1,0.25,-0.5,1\n0.@,2,0,0,0\n"}, "--only", "only", "id=1"},
        {{"t_s,type,x,y,z\n", "0.@,GYRO,7,8,9\n0.@,ACC,0.25,-0.5,1\n"},
         "--only",
         "only",
         "type=acc"},
        {{"{\"gyro\":[{\"x\":1,\"y\":2,\"z\":3}],\"acc\":[",
          "{\"t\":0.@,\"x\":0.25,\"y\":-0.5,\"z\":1},"},
         "--member",
         "member",
         "acc"},
        {{"date,x (g),y (g),z (g)\n", "1/31/2024 14:05,0.25,-0.5,1\n"}, "--rate", "rate", "100"},
        {{"t_s,sensor,x_g,y_g,z_g\n", "0.@,left,0.25,-0.5,1\n0.@,right,0,0,0\n"},
         "--only",
         "only",
         "sensor=left"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *text = table(cases[i].form[0], cases[i].form[1], "");
        expect_refusal(text, OPTIONS("start", "1706709900"), cases[i].words);
        expect_the_recording(
            cases[i].form, OPTIONS("start", "1706709900", cases[i].key, cases[i].value), FIRST_US);
        free(text);
    }
}

TEST(what_is_no_table_is_named) {
    expect_refusal("", NULL, "is empty");
    expect_refusal("time,x,y,z\n", NULL, "no rows");
    expect_refusal("PK\3\4rest", NULL, "zip");
    expect_refusal("delta time (ms),n\n10,1\n10,2\n10,3\n", NULL, "no time column");
    expect_refusal("t_s,X (100g),Y (100g),Z (100g)\n0,0,0,3\n1,0,0,4\n", NULL, "--accel-unit");
    expect_refusal("epoch (ms),n\n1.70671E+12,1\n1.70671E+12,2\n1.70671E+12,3\n", NULL,
                   "spreadsheet has rounded");
    expect_refusal("t_s,n\n0,1,2,5\n0,2,2,5\n0,3,2,5\n", NULL, "its rows have 4");
    expect_refusal("Elapsed s Skin temp\n0.1 30\n0.2 30\n", NULL, "its rows have 2");
    expect_refusal("Time,EMG,Time,Force\n9:00:00,1,9:00:00,2\n9:00:01,1,9:00:02,2\n", NULL,
                   "several columns of time");
    expect_refusal("t_s;n\n0.1;9.806.650\n0.2;9.806.651\n0.3;9.806.652\n", NULL,
                   "marks of thousands");
    expect_refusal("time_s,n\n3,1\n1,2\n4,3\n2,4\n5,5\n", NULL, "sort the rows");
    expect_refusal("Time (days),n\n0,1\n0.01,1\n", NULL, "is in days");
    expect_refusal("1,2\n2,3\n", OPTIONS("columns", "time:s,a,b"), "names 3 columns");
}

TEST(one_column_with_decimal_commas_is_never_cut_at_them) {
    const char *text = "ppg\n1,5\n2,25\n";
    expect_refusal(text, OPTIONS("columns", "ppg", "rate", "10"), "--decimal comma");
    ImportedText *imported = import_text(text, OPTIONS("rate", "10", "decimal", "comma"));
    assert_near(captured_value(captured_stream(imported->fed, "ppg"), 1, 0), 2.25, 0);
    imported_free(imported);
}

TEST(other_columns_become_streams) {
    const char *const cases[][3] = {
        {"t_s,ECG [mV],PPG red,PPG green,Skin Temp "
         "(C),angle.roll,angle.pitch,beats,note\n0,1,2,3,4,5,6,7,a\n",
         "a",
         "time:s, ecg:mV, ppg.ppg_red, ppg.ppg_green, skin_temp:C, angle.roll, angle.pitch, "
         "beats_value, -"},
        {"t_s;channel 0;channel 1;ambient\n0;1;2;3\n", "Polar_PPG.txt",
         "time:s, ppg.channel_0, ppg.channel_1, ambient"},
        {"t_s;X [G];Y [G];Z [G]\n0;1;2;3\n", "Polar_MAGN.txt", "time:s, mag.x:G, mag.y:G, mag.z:G"},
        {"t_s;X [G];Y [G];Z [G]\n0;1;2;3\n", "image.txt",
         "time:s, accel.x:G, accel.y:G, accel.z:G"},
        {"t_us,a/accel.x,a/ir.ir,label\n10,5,6,\n", "a", "time:us, accel.x, ir.ir, -"},
        {"t_us,a/ppg.1,b/ppg.1\n10,5,6\n", "a", "time:us, a_ppg.1, b_ppg.1"},
        {"t_s,address,n\n0,0x50,1\n1,0x50,1\n", "a", "time:s, -, n"},
        {"time,ax,ay,az,aT\n0,0,0,0,0\n1,0,0,0,0\n", "a",
         "time:s, accel.x:m/s2, accel.y:m/s2, accel.z:m/s2, at"},
        {"t_us,1,2\n10,5,6\n20,5,6\n", "emg.csv", "time:us, emg.1, emg.2"},
        {"Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg "
         "[uV]\n2024-01-31T14:05:00.000;600000000000000000;0;5\n"
         "2024-01-31T14:05:00.010;600000000010000000;10;6\n",
         "a", "arrival:date, time:ns, -, ecg:uV"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ImportedText *imported = import_text(cases[i][0], OPTIONS("name", cases[i][1]));
        assert_string_equal(json_string_value(imported->report.columns), cases[i][2]);
        imported_free(imported);
    }
}

TEST(bad_rows_are_skipped_with_their_line_and_empty_cells_are_no_samples) {
    char *text =
        table("t_s,ppg,ecg\n", "0.@,1.50,2.50\n",
              "0.12,oops,2.50\n0.13,1.50\nt_s,ppg,ecg\n0.14,,2.50\n0.15,nan,#N/A\n0.16,1.50,2.");
    ImportedText *imported = import_text(text, NULL);
    assert_int_equal(captured_stream(imported->fed, "ppg")->count, ROWS + 1);
    assert_int_equal(captured_stream(imported->fed, "ecg")->count, ROWS + 1);
    char *skipped = json_dumps(imported->report.first_skipped, JSON_COMPACT);
    assert_string_equal(skipped,
                        "[{\"line\":14,\"reason\":\"\\\"oops\\\" in column 2 is not a number\"},"
                        "{\"line\":15,\"reason\":\"it has 2 columns instead of 3\"},"
                        "{\"line\":19,\"reason\":\"it is cut off\"}]");
    free(skipped);
    imported_free(imported);
    free(text);
}

TEST(a_whole_last_row_needs_no_line_end) {
    const char *const forms[][3] = {
        {"n,date\n", "1,Sat May 7 13:50:@ 2022\n", "1,Sat May 7 13:50:12 2022"},
        {"t_s,n,m\n", "0.@,1,\n", "0.12,1,2"},
        {"t_s,n,m\n", "0.@,1,2.50\n", "0.12,1,nan"},
        {"t_s,n,m\n", "0.@,1,-205\n", "0.12,1,107"}};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        char *text = table(forms[i][0], forms[i][1], forms[i][2]);
        ImportedText *imported = import_text(text, NULL);
        assert_int_equal(imported->count, ROWS + 1);
        imported_free(imported);
        free(text);
    }
}

TEST(a_first_row_that_speaks_of_time_is_no_header) {
    char *text = table("t_s,n,note\n0,5,second try\n", "1.@,6,2024-01-01\n", "");
    ImportedText *imported = import_text(text, OPTIONS("columns", "time:s,n,-"));
    assert_int_equal(imported->count, ROWS + 1);
    imported_free(imported);
    free(text);
}

TEST(damage_anywhere_gives_a_result_or_a_cause) {
    const char *const forms[][3] = {
        {"Start Time 1/2/2024 10:00\nhost time;millis;ax (g);ay;az;a.b\n",
         "\"13/01/2024 10:00:00,@\";@0;0,5;1;2;3\n"},
        {"datetime,heartIR,accelX,accelY,accelZ\n", "\"2021/10/7 9:5:@.200\", 5, 0.1, 0.2, 9.8\n"},
        {"[[{\"tag\":{\"samplerate\":10}},",
         "{\"acc_x\":1,\"gathering_type\":\"logging_data\",\"recorded_time\":@00},"},
        {"{\"channels\":[\"a\"],\"units\":[\"V\"],\"samples\":[", "[1@,2],"},
        {"", "00:00:00.0@ - A +1.00 +2.00 +3.00 H 60.00\n"},
        {"", "m,t=1 a=1,b=\"c\" 17000000000@\n"}};
    static const char alphabet[] = "0123456789999eE.,;:-+\"\n\t []{}()/xyzt=\xC2\xEF\xBC";
    Random random = {5};
    for (size_t i = 0; i < 300; i++) {
        char *text = table(forms[i % COUNT_OF(forms)][0], forms[i % COUNT_OF(forms)][1], "");
        uint32_t size = (uint32_t)strlen(text);
        for (uint32_t n = random_below(&random, 12); n > 0; n--)
            text[random_below(&random, n % 2 ? size : 70)] =
                alphabet[random_below(&random, sizeof alphabet)];
        ImportedText *imported = try_import(text, size - random_below(&random, size / 2), NULL);
        require(imported->read ? imported->report.rows > 0 : imported->error.message[0] != '\0');
        imported_free(imported);
        free(text);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(headers_as_apps_write_them),
        cmocka_unit_test(tables_that_passed_through_a_spreadsheet),
        cmocka_unit_test(what_a_serial_monitor_saved),
        cmocka_unit_test(notes_above_a_table_with_no_header),
        cmocka_unit_test(a_second_sensor_further_down_is_not_mixed_in),
        cmocka_unit_test(a_run_of_rows_may_lack_the_last_columns),
        cmocka_unit_test(a_column_that_begins_late_costs_no_row),
        cmocka_unit_test(what_is_lacking_or_guessed_is_said),
        cmocka_unit_test(what_cannot_be_known_names_the_option_that_settles_it),
        cmocka_unit_test(what_is_no_table_is_named),
        cmocka_unit_test(one_column_with_decimal_commas_is_never_cut_at_them),
        cmocka_unit_test(other_columns_become_streams),
        cmocka_unit_test(bad_rows_are_skipped_with_their_line_and_empty_cells_are_no_samples),
        cmocka_unit_test(a_whole_last_row_needs_no_line_end),
        cmocka_unit_test(a_first_row_that_speaks_of_time_is_no_header),
        cmocka_unit_test(damage_anywhere_gives_a_result_or_a_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
