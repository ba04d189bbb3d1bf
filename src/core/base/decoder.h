/*
 * Turns a file's bytes into UTF-8 as they arrive: drops a byte-order mark, and converts UTF-16 and
 * UTF-32, which it knows by that mark or by the NULs around a first ASCII character. It judges
 * nothing. What is malformed comes out as bytes that are not UTF-8, for the reader that counts
 * lines to refuse. A zeroed decoder is ready.
 */
#ifndef AMBIT_CORE_BASE_DECODER_H
#define AMBIT_CORE_BASE_DECODER_H

#include "core/base/buffer.h"

struct decoder {
    size_t unit_size; /* zero until the encoding is known */
    bool big_endian;
    unsigned char held[4]; /* the first bytes, or part of a unit */
    size_t held_count;
    uint32_t high_surrogate;
};

void decoder_feed(struct decoder *decoder, struct text bytes, struct buffer *out);
void decoder_finish(struct decoder *decoder, struct buffer *out);

#endif
