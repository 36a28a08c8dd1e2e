"""Start-up, faults, the watchdog and the way back to Ruuvi's bootloader."""
import subprocess

import pytest

from cortex import APPLICATION, BOOTLOADER, RAM_END, read_hex
from emulated_tag import FIRMWARE
from wire_peer import Peer

ELF = FIRMWARE / "ruuvitag.elf"
UNDEFINED, LOOP = bytes.fromhex("00DE"), bytes.fromhex("FEE7")


def tool(name, *options):
    output = subprocess.check_output([f"arm-none-eabi-{name}", *options, ELF], text=True)
    return [line.split() for line in output.splitlines()]


def address_of(name):
    return next(int(words[0], 16) for words in tool("nm") if words[-1:] == [name])


def test_loading_it_spares_the_stack_the_bootloader_and_its_settings():
    start, image = read_hex(FIRMWARE / "ruuvitag.hex")
    assert start == APPLICATION and start + len(image) <= BOOTLOADER and len(image) % 4 == 0
    segments = [(int(words[3], 16), int(words[4], 16)) for words in tool("readelf", "-lW") if words[:1] == ["LOAD"]]
    assert all(start <= address <= start + len(image) - size for address, size in segments if size)
    static = address_of("spare_start") - address_of("stack_top")
    print(f"flash {len(image)}, static RAM {static}, for blocks {RAM_END - address_of('spare_start')}")


def test_every_vector_leads_into_the_image(make_tag):
    cpu = make_tag().cpu
    assert cpu.vector(0) % 8 == 0
    for address in map(cpu.vector, range(1, 16 + 39)):
        assert address & 1 and APPLICATION < address < APPLICATION + len(cpu.image)


@pytest.mark.parametrize("revision", [5, 6, 7, 8])
def test_the_errata_are_worked_around(make_tag, revision):
    pages = make_tag(revision=revision).pages
    assert pages[0x40000].values["erratum_108"] == 0x4F and pages[0x40000].values["erratum_31"] == 7
    assert pages[0x40001].values["erratum_182"] == (revision >= 6) << 10
    assert all(pages[0x4000C].values.values())


@pytest.mark.parametrize("revision, written", [(6, 0), (7, 0x5A), (8, 0x5A)])
def test_a_new_chip_keeps_its_debug_port_open_if_its_owner_has_opened_it(make_tag, revision, written):
    assert make_tag(revision=revision).pages[0x40000].values["approtect_disable"] == written


def test_a_crash_resets_and_is_reported_once_with_its_address(make_tag):
    address = address_of("sensor_sample")
    tag = make_tag(patch={address: UNDEFINED}, resets=["request", "pin"])
    first = Peer(tag).start()
    assert first.hello["reset"] == "power"
    hello = Peer(tag.run(20)).hello
    assert (hello["reset"], hello["reset_detail"]) == ("fault", address)
    assert hello["boot_id"] != first.boot_id and hello["id"] == first.hello["id"]
    tag.reset("pin")
    hello = Peer(tag.run(1)).hello
    assert (hello["reset"], hello["reset_detail"]) == ("pin", 0)


def test_an_interrupt_that_nothing_expects_is_a_fault(make_tag):
    tag = make_tag(resets=["request"])
    tag.cpu.jump(tag.cpu.vector(16 + 9))
    assert Peer(tag.run(1)).hello["reset"] == "fault"


def test_a_fault_in_the_stack_is_reported(make_tag):
    tag = make_tag(resets=["request"])
    tag.cpu.jump(tag.stack.fault_handler, 1, 0x14A2C, 0)
    hello = Peer(tag.run(1)).hello
    assert (hello["reset"], hello["reset_detail"]) == ("fault", 0x14A2C)


def test_a_refused_call_is_reported_with_its_caller(make_tag):
    tag = make_tag(resets=["request"])
    connection = tag.connect()
    tag.run(1)
    tag.stack.configs.pop(1)  # so that advertising is refused
    connection.end()
    hello = Peer(tag.run(1)).hello
    caller = subprocess.check_output(["arm-none-eabi-addr2line", "-e", ELF, hex(hello["reset_detail"] - 2)], text=True)
    assert hello["reset"] == "fault" and "advert.c" in caller


def test_the_watchdog_ends_a_hang(make_tag):
    tag = make_tag(patch={address_of("sensor_sample"): LOOP}, resets=["watchdog"])
    Peer(tag).start().connection.timer.cancel()
    assert tag.run(6).resets == ["power"]
    assert Peer(tag.run(3)).hello["reset"] == "watchdog"


@pytest.mark.parametrize("seconds, resets", [(5, []), (9, ["watchdog"])])
def test_holding_the_button_leads_to_the_bootloader(make_tag, seconds, resets):
    tag = make_tag(resets=resets)
    Peer(tag).start()
    tag.button_down = True
    tag.run(seconds).button_down = False
    assert tag.run(10).in_bootloader == bool(resets)
