#include "input/link/serial_port.h"

#include <asm/termbits.h> /* termios2, which <termios.h> lacks and clashes with */
#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/text.h"

enum { USB_MODEM_MAJOR = 166, RFCOMM_MAJOR = 216, FIRST_UART_MINOR = 64 };

static bool refuse(SerialTrouble *trouble, const char *path, const char *cause,
                   const char *remedy) {
    snprintf(trouble->cause, sizeof trouble->cause, "%s %s", path, cause);
    text_copy(trouble->remedy, sizeof trouble->remedy, remedy);
    return false;
}

static bool explain(SerialTrouble *trouble, const char *path, int cause) {
    char other[128];
    switch (cause) {
    case ENOENT:
    case ENODEV:
    case ENXIO:
        return refuse(
            trouble, path, "does not exist",
            "Plug the device in, or find its port with `framelock scan`. If the port appears and "
            "vanishes at once, brltty has taken it: `sudo apt remove brltty`.");
    case EACCES:
    case EPERM:
        return refuse(
            trouble, path, "may not be opened: permission denied",
            "Add the user that runs Framelock to the port's group, usually with `sudo adduser USER "
            "dialout`, and start it again.");
    case EBUSY:
    case EWOULDBLOCK:
        return refuse(
            trouble, path, "is in use by another program",
            "Close any serial monitor. ModemManager holds a new port for up to a minute; to stop "
            "that, `sudo systemctl disable --now ModemManager`.");
    default:
        snprintf(other, sizeof other, "cannot be used: %s", strerror(cause));
        return refuse(trouble, path, other, "Unplug the device and plug it in again.");
    }
}

static bool is_pseudo_terminal(dev_t device) {
    return major(device) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(device) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/* Decided before it is opened, because merely opening some devices (a watchdog) has an effect. */
static bool is_serial(const struct stat *file) {
    dev_t device = file->st_rdev;
    bool console = major(device) == TTYAUX_MAJOR ||
                   (major(device) == TTY_MAJOR && minor(device) < FIRST_UART_MINOR);
    if (!S_ISCHR(file->st_mode) || console)
        return false;
    char link[64], subsystem[256] = "";
    snprintf(link, sizeof link, "/sys/dev/char/%u:%u/subsystem", major(device), minor(device));
    return is_pseudo_terminal(device) || (readlink(link, subsystem, sizeof subsystem - 1) > 0 &&
                                          text_ends_with(subsystem, "/tty"));
}

static bool make_raw(int file, unsigned baud) {
    /* No HUPCL: DTR stays up when we close, so that a restart does not reset an Arduino. */
    struct termios2 modes = {.c_iflag = IGNBRK,
                             .c_cflag = CS8 | CREAD | CLOCAL | BOTHER,
                             .c_cc[VMIN] = 1,
                             .c_ispeed = baud,
                             .c_ospeed = baud};
    return ioctl(file, TCSETS2, &modes) == 0;
}

/* An FTDI adapter otherwise holds bytes for up to 16 ms. Ports with no such mode refuse it. */
static void ask_for_low_latency(int file) {
    struct serial_struct serial;
    if (ioctl(file, TIOCGSERIAL, &serial) == 0) {
        serial.flags |= (int)ASYNC_LOW_LATENCY;
        ioctl(file, TIOCSSERIAL, &serial);
    }
}

bool serial_port_open(const char *path, unsigned baud, SerialPort *port, SerialTrouble *trouble) {
    struct stat kind;
    if (stat(path, &kind) != 0)
        return explain(trouble, path, errno);
    if (!is_serial(&kind))
        return refuse(trouble, path, "is not a serial port", "`framelock scan` lists the ports.");
    int file = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return explain(trouble, path, errno);
    if (flock(file, LOCK_EX | LOCK_NB) != 0 || !make_raw(file, baud)) {
        int cause = errno;
        close(file);
        return explain(trouble, path, cause);
    }
    /* A pseudo-terminal would stay exclusive after a crash, and what waits in it is not stale. */
    if (!is_pseudo_terminal(kind.st_rdev)) {
        ioctl(file, TIOCEXCL);
        ask_for_low_latency(file);
        ioctl(file, TCFLSH, TCIFLUSH);
    }
    unsigned family = major(kind.st_rdev);
    *port = (SerialPort){file, !is_pseudo_terminal(kind.st_rdev) && family != USB_MODEM_MAJOR &&
                                   family != RFCOMM_MAJOR};
    return true;
}

void serial_port_close(SerialPort *port) {
    ioctl(port->file, TIOCNXCL);
    /* Closing waits up to 30 s for output that a stuck port will never take. */
    int unsent = 0;
    if (ioctl(port->file, TIOCOUTQ, &unsent) == 0 && unsent > 64)
        ioctl(port->file, TCFLSH, TCOFLUSH);
    close(port->file);
    port->file = -1;
}
