"""Clips whose frames show their own numbers, so that a test can read which one is on the screen."""
import csv
import io

import pytest
from selenium.webdriver.common.keys import Keys

from browser import HOSTILE
from film import ACCEL_COLUMNS, EXACT_TIMES, KNOCKS, SECONDS, SOUND_HZ, felt, ffmpeg, film, numbered, slowing, sound
from moving import MOTION_COLUMNS, din, noisy_clip, sensor, silent_clip
from product import START, START_US
from waiting import wait_for

OFFSET_S = 5
H264 = ["-c:v", "libx264", "-bf", 2, "-pix_fmt", "yuv420p", "-c:a", "aac", "-aac_coder", "fast"]
UNEVEN = ",setpts='PTS+gte(N,20)*3/25/TB'"


def numbered_clip(path, retimed="", late=0, codecs=H264):
    ffmpeg("-itsoffset", late, "-f", "lavfi", "-i", numbered(25 * SECONDS, 25) + retimed,
           "-f", "s16le", "-ar", SOUND_HZ, "-i", "-", "-fps_mode", "passthrough", *codecs, path, input=sound(KNOCKS))
    return path


@pytest.fixture(scope="module")
def dim(tmp_path_factory):
    """A take whose rate falls from 30 to 24 fps at frame 300, saved in several ways, and another camera's."""
    folder = tmp_path_factory.mktemp("dim")
    ffmpeg("-f", "lavfi", "-i", numbered(540) + slowing(300), "-f", "s16le", "-ar", SOUND_HZ, "-i", "-", *EXACT_TIMES,
           *H264, "-g", 45, folder / "drill.mp4", input=sound(KNOCKS))
    ffmpeg("-i", folder / "drill.mp4", "-c", "copy", folder / "drill.mkv", "-c", "copy", folder / "drill.ts",
           "-c", "copy", "-movflags", "frag_keyframe+empty_moov", folder / "drill.m4v",
           "-c", "copy", "-movflags", "frag_keyframe+empty_moov+delay_moov+negative_cts_offsets", folder / "drill.mov")
    ffmpeg("-i", folder / "drill.ts", "-c", "copy", folder / "copy.mp4")
    ffmpeg("-f", "lavfi", "-i", numbered(540), *H264, folder / "other.mp4")
    return folder


def frame_on_screen(page, screen=0):
    return page.run("""
        const video = document.querySelectorAll('video')[arguments[0]];
        if (!video || video.seeking || video.readyState < 2) return null;
        const pen = new OffscreenCanvas(128, 16).getContext('2d');
        pen.drawImage(video, 0, 0);
        return [0, 1, 2, 3, 4, 5, 6, 7]
          .reduce((number, bit) => number + (pen.getImageData(16 * bit + 8, 8, 1, 1).data[0] > 128) * 2 ** bit, 0);
        """, screen)


def shows_frame(page, frame, trimmed=0):
    page.sees(f"Frame {frame} ", "output")
    wait_for(lambda: frame_on_screen(page) == (frame + trimmed) % 256, f"frame {frame} on the screen")


def go_to(page, frame, trimmed=0):
    page.run("arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))",
             page.find("[type=range]"), frame)
    shows_frame(page, frame, trimmed)


def add(page, clip, keep):
    page.open("/video").click("Add a video")
    page.enter(clip=clip, keep=keep)
    page.click("Add video")


def starts_at(gateway):
    return (gateway.get("videos/drill")["from_us"] - START_US) / 1e6


@pytest.fixture(autouse=True)
def tapped(gateway, framelock):
    framelock.load("helmet", ACCEL_COLUMNS, felt(KNOCKS, OFFSET_S))
    gateway.start()


@pytest.mark.parametrize("keep", ["local", "gateway"])
def test_an_uneven_clip_is_aligned_by_taps_and_stepped_by_frames(page, gateway, framelock, tmp_path, keep):
    clip = numbered_clip(tmp_path / "drill.mp4", UNEVEN, late=0.4)
    add(page, clip, keep)
    page.click("Align by taps")
    page.sees("Confidence")
    assert starts_at(gateway) == pytest.approx(OFFSET_S + 0.4, abs=0.006)
    assert gateway.get("videos/drill")["has_file"] == (keep == "gateway")
    framelock("video add", "--name", "probed", clip)
    ours, probed = ([float(row[1]) for row in gateway.get(f"videos/{name}/frames?format=json")["rows"]]
                    for name in ("drill", "probed"))
    assert ours == pytest.approx(probed, abs=2e-6)

    shows_frame(page, 0)
    page.press(Keys.ARROW_RIGHT * 19)
    for frame in (19, 20, 21):
        shows_frame(page, frame)
        page.press(Keys.ARROW_RIGHT)
    page.sees("cursor at 00:00:06.")
    page.settle()
    page.point_at(0.4)[0].click().perform()
    frame = int(wait_for(lambda: (words := page.text("output").split())[1] != "22" and words)[1])
    assert ours[frame] == pytest.approx(0.4 * ours[-1], abs=0.1)
    shows_frame(page, frame)
    page.press(Keys.SPACE)
    wait_for(lambda: int(page.text("output").split()[1]) > frame + 2, "it to play")
    page.run("document.querySelector('video').pause()")
    wait_for(lambda: frame_on_screen(page) == int(page.text("output").split()[1]) % 256)


@pytest.mark.parametrize("name, keep", [("drill.mp4", "local"), ("drill.mkv", "local"), ("drill.m4v", "local"),
                                        ("drill.mov", "local"), ("drill.mkv", "gateway"), ("drill.m4v", "gateway")])
def test_each_frame_of_a_clip_that_slows_down_is_the_one_that_is_named(page, gateway, dim, name, keep):
    add(page, dim / name, keep)
    page.sees("540 frames at")
    for frame in (0, 1, 299, 301, 500, 539, 44):
        go_to(page, frame)
    page.click("Align by taps")
    page.sees("Confidence")
    rows = gateway.get("videos/drill/frames?format=json&stream=helmet/accel")["rows"]
    assert rows[500][1] == pytest.approx(10 + 200 / 24, abs=0.001)
    # Only an edit list says how much of the sound is the codec's own lead, and ffmpeg leaves it out of this one.
    assert starts_at(gateway) == pytest.approx(OFFSET_S, abs=0.07 if name == "drill.m4v" else 0.006)
    assert not page.has(".screen .notice")


@pytest.mark.parametrize("keep", ["local", "gateway"])
def test_a_clip_that_was_trimmed_inside_a_frame_begins_with_the_next(page, gateway, dim, tmp_path, keep):
    ffmpeg("-ss", 0.705, "-i", dim / "drill.mp4", "-c", "copy", tmp_path / "drill.mp4")
    add(page, tmp_path / "drill.mp4", keep)
    page.click("Align by taps")
    page.sees("Confidence")
    assert starts_at(gateway) == pytest.approx(OFFSET_S + 22 / 30, abs=0.006)
    for frame in (0, 1, 400):
        go_to(page, frame, trimmed=22)


def test_a_clip_that_cannot_be_played_gives_way_to_its_copy_and_to_no_other(page, gateway, framelock, dim):
    framelock("video add", "--name", "drill", dim / "drill.ts")
    page.open("/video?video=drill&frame=500").sees("cannot play that clip")
    page.enter(clip=dim / "other.mp4")
    page.sees("Its frames are at other times, from frame 30")
    framelock("video add", "--name", "side", dim / "drill.mkv")
    page.enter(clip=dim / "drill.mkv")
    page.sees("is the clip of side, not of drill")
    page.enter(clip=dim / "copy.mp4")
    page.click("It is the same")
    shows_frame(page, 500)
    go_to(page, 0)


def test_a_picture_that_cannot_be_decoded_is_not_left_black(page, framelock, tmp_path):
    framelock("video add", "--name", "drill", numbered_clip(tmp_path / "drill.mp4", codecs=["-c:v", "mpeg4"]))
    page.open("/video?video=drill").sees("cannot play that clip")


@pytest.mark.parametrize("keep", ["local", "gateway"])
def test_chapters_play_as_one_video(page, gateway, tmp_path, keep):
    heard, clips = sound(KNOCKS), [tmp_path / f"GX0{n}0042.MP4" for n in (1, 2)]
    for n, clip in enumerate(clips):
        ffmpeg("-f", "lavfi", "-i", numbered(100, 10, 100 * n), "-f", "s16le", "-ar", SOUND_HZ, "-i", "-", *H264, clip,
               input=heard[n * len(heard) // 2:][:len(heard) // 2])
    page.open("/video").click("Add a video")
    page.enter(clip=f"{clips[1]}\n{clips[0]}", keep=keep, name="drill")
    page.click("Add video")
    page.click("Align by taps")
    page.sees("Confidence")
    assert len(gateway.get("videos/drill")["anchors"]) == 6
    for frame in (100, 199, 99, 97):
        go_to(page, frame)
    page.press(Keys.SPACE)
    wait_for(lambda: int(page.text("output").split()[1]) > 102, "it to play on")


def test_a_local_clip_in_slow_motion_is_read_as_the_gateway_reads_it(page, gateway, framelock, tmp_path):
    ffmpeg("-f", "lavfi", "-i", numbered(60), "-movflags", "use_metadata_tags", "-metadata",
           "com.android.capture.fps=120.000000", *H264, tmp_path / "drill.mp4")
    add(page, tmp_path / "drill.mp4", "local")
    page.sees("filmed at 120 fps")
    probed, ours = framelock.json("video add", "--name", "probed", tmp_path / "drill.mp4"), gateway.get("videos/drill")
    assert (ours["pace"], ours["chapters"]) == (0.25, probed["chapters"])


def test_an_impact_is_shown_from_each_camera(page, gateway, framelock, dim, tmp_path):
    framelock.load("head", ACCEL_COLUMNS, [(i / 1000, 40 * (1000 <= i < 1008), 0, 1) for i in range(3000)],
                   start="2026-01-01T00:00:14Z")
    for name, clip, start in [("dim", "drill.mp4", 0.01), ("side", "other.mp4", 10.01), ("tape", "drill.ts", 0.01)]:
        framelock("video add", "--name", name, dim / clip)
        framelock("video sync", "--video", name, "--mark", f"0={START_US / 1e6 + start}")
    page.look((1280, 800), motion="no-preference")
    page.open("/review?device=head").click("Go through them")
    page.sees("s before", "figure[aria-label=dim] output")
    page.sees("Frame 419 · the impact", "figure[aria-label=dim] output")
    page.sees("Frame 149 · the impact", "figure[aria-label=side] output")
    wait_for(lambda: [frame_on_screen(page, n) for n in (0, 1)] == [419 % 256, 149], "the impact's frames")
    page.click(None, "figure[aria-label=tape] a[download]")
    assert page.downloaded(f"tape-event-{gateway.get('events?type=impact')['events'][0]['id']}.mp4")[4:8] == b"ftyp"
    page.press("p")
    page.sees("s before", "figure[aria-label=side] output")


def test_a_second_camera_is_aligned_by_sound_or_offered_its_candidates(page, gateway, framelock, tmp_path):
    for name, seed, start in [("first", 1, 0), ("drill", 1, 2.5), ("stranger", 2, 0)]:
        framelock("video add", "--name", name, noisy_clip(tmp_path / f"{name}.mp4", din(seed, 12), start, 8))
    framelock("video sync", "--video", "first", "--mark", f"0={START}")
    page.expect_in_console("422")
    for name, outcome in [("stranger", "a match needs 1"), ("drill", "Aligned by\nSound\nfirst")]:
        page.open(f"/video?video={name}").click("By another camera")
        page.click("Align by sound")
        page.sees(outcome)
    assert starts_at(gateway) == pytest.approx(2.5, abs=0.002)


def test_a_silent_clip_is_aligned_roughly_by_motion_and_then_refined(page, gateway, framelock, tmp_path):
    framelock.load("runner", MOTION_COLUMNS, sensor(1, 0, 150))
    framelock("video add", "--name", "drill", silent_clip(tmp_path / "drill.mp4", 1, 31.3, 90))
    page.open("/video?video=drill").click("By motion")
    page.enter(mover="runner")
    page.click("Search only the time", "label")
    page.click("Align by motion")
    page.sees("This alignment is rough")
    assert starts_at(gateway) == pytest.approx(31.3, abs=0.3)
    page.settle()
    page.click("By marks")
    page.point_at(0.01)[0].click().perform()
    page.click("Align by marks")
    page.sees("Aligned by\nMarks")
    assert starts_at(gateway) == pytest.approx(31.6, abs=0.3) and "rough." not in page.text()


def test_work_goes_on_in_the_dock_when_its_dialog_is_closed(page, tmp_path):
    (tmp_path / "drill.mp4").write_text("some text")
    page.open("/video").click("Add a video")
    page.enter(clip=tmp_path / "drill.mp4", keep="gateway")
    page.run("const dialog = document.querySelector('dialog'); dialog.querySelector('form').requestSubmit(); "
             "dialog.close()")
    page.sees("Adding drill failed. It is no video", ".dock")
    page.click("Dismiss")
    assert "failed" not in page.text()


def test_taps_that_fit_twice_are_offered_and_the_clip_is_drawn_on(page, gateway, framelock, tmp_path):
    framelock.load("twice", ACCEL_COLUMNS, felt(KNOCKS[:3] + [at + 10 for at in KNOCKS[:3]], OFFSET_S))
    add(page, film(tmp_path / "drill.mp4", KNOCKS[:3], seconds=3), "gateway")
    page.enter(device="twice")
    page.click("Align by taps")
    page.sees("more than one place")
    page.click("Use")
    page.sees("Aligned by")
    assert starts_at(gateway) % 10 == pytest.approx(OFFSET_S, abs=0.006)
    page.click("Export")
    page.click("Draw")
    page.click(None, "a[download$='.mp4']")
    assert page.downloaded("drill-traces.mp4")[4:8] == b"ftyp"
    page.click("Close")
    page.click("Zoom in")
    page.sees("750 ms in view")
    page.click("Nudge")
    page.click("A frame later")
    page.sees("Nudged\n100.0 ms")
    page.press(Keys.SPACE)
    wait_for(lambda: int(page.text("output").split()[1]) > 0, "Space to play, and not to nudge again")
    assert gateway.get("videos/drill")["nudge_ms"] == 100 and "750 ms in view" in page.text()
    page.click("Export")
    page.sees("The clip with its traces")
    assert not page.has("a[download$='.mp4']")


def test_a_damaged_clip_is_refused_in_words(page, gateway, tmp_path):
    whole = film(tmp_path / "whole.mp4", KNOCKS[:3], seconds=3).read_bytes()
    table = whole.index(b"stts") + 8
    page.open("/video").click("Add a video")
    for n, damaged in enumerate([b"", b"some text", whole[:len(whole) // 2],
                                 whole[:table] + b"\xff" * 8 + whole[table + 8:]]):
        (tmp_path / f"{n}.mp4").write_bytes(damaged)
        page.find("[name=clip]").clear()
        page.enter(clip=tmp_path / f"{n}.mp4")
        page.click("Add video")
        page.sees("cannot be read here" if damaged else "empty", "dialog [role=alert]")
    assert gateway.get("videos")["videos"] == []


def test_marks_a_nudge_labels_and_the_table_of_frames(page, gateway, tmp_path):
    clip = numbered_clip(tmp_path / "drill.webm", codecs=["-c:v", "libvpx", "-deadline", "realtime", "-an"])
    add(page, clip, "local")
    page.sees("Not aligned yet")

    page.open("/video?video=drill&frame=38").enter(clip=clip)
    shows_frame(page, 38)
    page.settle()
    page.point_at((OFFSET_S + KNOCKS[0]) / (SECONDS + 10))[0].click().perform()
    page.click("Align by marks")
    page.sees("Aligned by")
    assert starts_at(gateway) == pytest.approx(OFFSET_S + KNOCKS[0] - 38 / 25, abs=0.006)
    page.settle()
    page.press("i", Keys.ARROW_RIGHT * 4, "o", HOSTILE, Keys.ENTER)
    page.sees(f"{HOSTILE}\nFrames 38 to 42")

    page.click("Change the label")
    page.enter(last_frame="41" + Keys.ENTER)
    page.sees("Frames 38 to 41")

    page.click("Export")
    page.click("Download")
    rows = list(csv.reader(io.StringIO(page.downloaded("drill-frames.csv").decode())))
    assert [row[0] for row in rows if row[-1] == HOSTILE] == ["38", "39", "40", "41"]
    page.click("Close")
    page.click("Nudge")
    page.enter(nudge_ms="-20" + Keys.ENTER)
    wait_for(lambda: gateway.get("videos/drill")["nudge_ms"] == -20)
    page.click("Drop the alignment")
    page.sees("Not aligned yet")
    page.click("Remove")
    page.sees("its 1 label will be deleted")
    page.click("Remove video")
    page.sees("No videos yet")


def test_marks_are_in_local_time_fall_on_their_strokes_and_outlast_a_change_of_traces(page, gateway):
    gateway.call("POST", "videos", {"name": "drill", "fps": 25, "frames": 500}, 201)
    page.command("Emulation.setTimezoneOverride", timezoneId="")
    page.command("Emulation.setTimezoneOverride", timezoneId="Asia/Tokyo")
    page.open("/video?video=drill").settle()
    page.point_at((OFFSET_S + KNOCKS[2]) / (SECONDS + 10))[0].click().perform()
    page.click("Keep this mark")
    page.choose("scope", "helmet")
    page.settle()
    page.sees("Frame 0\n2026-01-01 09:00:07.2")
    page.sees("Stroke 3 of a tap on helmet")
    page.run("document.activeElement.blur()")
    page.press(Keys.ARROW_RIGHT * 25)
    page.enter(moment="2026-01-01 09:00:08.83" + Keys.ENTER)
    page.sees("% longer than it plays")
    page.sees("Doubtful", "h1")
    assert [(anchor["t_us"] - START_US) / 1e6 for anchor in gateway.get("videos/drill")["anchors"]] == pytest.approx(
        [OFFSET_S + KNOCKS[2], 8.83], abs=0.006)


def test_a_mark_is_set_by_keyboard_on_the_traces_that_were_chosen(page, gateway, framelock):
    framelock.load("later", ACCEL_COLUMNS, felt([], 0, seconds=2), start="2026-06-01T00:00:00Z")
    gateway.call("POST", "videos", {"name": "drill", "fps": 25, "frames": 50}, 201)
    page.open("/video?video=drill").sees("2.0 s in view")
    page.choose("scope", "helmet")
    page.sees("30 s in view")
    page.find(".toolbar button").send_keys("..")
    page.click("Align by marks")
    page.sees("Aligned by")
    assert starts_at(gateway) == pytest.approx(15.3, abs=0.01)
