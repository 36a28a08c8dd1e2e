#pragma once

#include <sys/socket.h>

ssize_t lwip_send(int socket, const void *bytes, size_t size, int flags);
