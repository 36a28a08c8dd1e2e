#include "input/link/bluetooth/packets.h"

#include <string.h>

enum { MOST_BYTES = 64 * 1024 };

bool packets_add(Packets *packets, const Packet *packet, size_t largest) {
    size_t before = packets->buffer.size;
    for (size_t done = 0; done < packet->size;) {
        Packet piece = {.endpoint = packet->endpoint, .time = packet->time};
        piece.size = packet->size - done < largest ? packet->size - done : largest;
        if (piece.size > MOST_BYTES ||
            packets->buffer.size + sizeof piece + piece.size > MOST_BYTES) {
            packets->buffer.size = before;
            return false;
        }
        buffer_add(&packets->buffer, &piece, sizeof piece);
        buffer_add(&packets->buffer, packet->bytes + done, piece.size);
        done += piece.size;
    }
    return true;
}

bool packets_peek(const Packets *packets, Packet *packet) {
    if (packets->buffer.size == 0)
        return false;
    memcpy(packet, packets->buffer.data, sizeof *packet);
    packet->bytes = (const uint8_t *)packets->buffer.data + sizeof *packet;
    return true;
}

void packets_drop(Packets *packets) {
    Packet packet;
    if (packets_peek(packets, &packet))
        buffer_drop_front(&packets->buffer, sizeof packet + packet.size);
}

void packets_free(Packets *packets) {
    buffer_free(&packets->buffer);
    *packets = (Packets){0};
}
