#include "core/base/decoder.h"

enum { NOT_UTF8 = 0xff, ANY = -1 };

static const struct signature {
    int bytes[4];
    size_t length;
    size_t mark_length;
    size_t unit_size;
    bool big_endian;
} signatures[] = {
    {{0xef, 0xbb, 0xbf}, 3, 3, 1, false}, {{0xff, 0xfe, 0, 0}, 4, 4, 4, false},
    {{0, 0, 0xfe, 0xff}, 4, 4, 4, true},  {{0xff, 0xfe}, 2, 2, 2, false},
    {{0xfe, 0xff}, 2, 2, 2, true},        {{ANY, 0, ANY, 0}, 4, 0, 2, false},
    {{0, ANY, 0, ANY}, 4, 0, 2, true},    {{0}, 0, 0, 1, false},
};

static void add_code(struct buffer *out, uint32_t code)
{
    static const uint32_t leads[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t size = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    unsigned char bytes[4];

    if (code > 0x10ffff) {
        buffer_add(out, &(unsigned char){NOT_UTF8}, 1);
        return;
    }
    for (size_t i = size - 1; i > 0; i--, code >>= 6)
        bytes[i] = (unsigned char)(0x80 | (code & 0x3f));
    bytes[0] = (unsigned char)(leads[size] | code);
    buffer_add(out, bytes, size);
}

static void add_unit(struct decoder *decoder, uint32_t unit, struct buffer *out)
{
    uint32_t high = decoder->high_surrogate;

    decoder->high_surrogate = 0;
    if (high && unit >= 0xdc00 && unit <= 0xdfff)
        unit = 0x10000 + ((high - 0xd800) << 10) + (unit - 0xdc00);
    else if (high)
        add_code(out, high);
    if (decoder->unit_size == 2 && unit >= 0xd800 && unit <= 0xdbff)
        decoder->high_surrogate = unit;
    else
        add_code(out, unit);
}

static void convert(struct decoder *decoder, struct text bytes, struct buffer *out)
{
    size_t size = decoder->unit_size;

    if (size == 1) {
        buffer_add_text(out, bytes);
        return;
    }
    for (size_t at = 0; at < bytes.length; at++) {
        decoder->held[decoder->held_count++] = (unsigned char)bytes.bytes[at];
        if (decoder->held_count < size)
            continue;
        uint32_t unit = 0;
        for (size_t i = 0; i < size; i++)
            unit = unit << 8 | decoder->held[decoder->big_endian ? i : size - 1 - i];
        decoder->held_count = 0;
        add_unit(decoder, unit, out);
    }
}

static bool has_signature(const struct decoder *decoder, const struct signature *signature)
{
    for (size_t i = 0; i < signature->length; i++)
        if (i >= decoder->held_count ||
            (signature->bytes[i] != ANY && signature->bytes[i] != decoder->held[i]))
            return false;
    return true;
}

static void detect(struct decoder *decoder, struct buffer *out)
{
    const struct signature *signature = signatures;
    char first[sizeof decoder->held];
    struct text start = {first, decoder->held_count};

    while (!has_signature(decoder, signature)) /* the last one fits everything */
        signature++;
    memcpy(first, decoder->held, sizeof first);
    *decoder =
        (struct decoder){.unit_size = signature->unit_size, .big_endian = signature->big_endian};
    convert(decoder, text_slice(start, signature->mark_length, start.length), out);
}

void decoder_feed(struct decoder *decoder, struct text bytes, struct buffer *out)
{
    size_t at = 0;
    while (decoder->unit_size == 0 && at < bytes.length) {
        decoder->held[decoder->held_count++] = (unsigned char)bytes.bytes[at++];
        if (decoder->held_count == sizeof decoder->held)
            detect(decoder, out);
    }
    if (at < bytes.length)
        convert(decoder, text_slice(bytes, at, bytes.length), out);
}

void decoder_finish(struct decoder *decoder, struct buffer *out)
{
    if (decoder->unit_size == 0)
        detect(decoder, out);
    if (decoder->high_surrogate)
        add_code(out, decoder->high_surrogate);
    if (decoder->held_count > 0)
        buffer_add(out, &(unsigned char){NOT_UTF8}, 1);
}
