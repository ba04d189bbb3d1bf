#include "store/secret.h"

#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

static void write_hex(char *out, const unsigned char *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        out[i] = "0123456789abcdef"[bytes[i / 2] >> (i % 2 ? 0 : 4) & 0xf];
    out[length] = '\0';
}

struct digest secret_digest(struct text text)
{
    unsigned char bytes[SHA256_DIGEST_LENGTH];
    struct digest digest = {""};

    if (SHA256((const unsigned char *)text.bytes, text.length, bytes))
        write_hex(digest.hex, bytes, DIGEST_LENGTH);
    return digest;
}

bool secret_equal(const struct digest *a, const struct digest *b)
{
    return CRYPTO_memcmp(a->hex, b->hex, DIGEST_LENGTH) == 0 && a->hex[0] != '\0';
}

bool secret_random(char *out, size_t length, struct report *report)
{
    unsigned char bytes[DIGEST_LENGTH / 2];

    if (RAND_bytes(bytes, sizeof bytes) != 1)
        return report_add(report, "OpenSSL has no random numbers");
    write_hex(out, bytes, length);
    return true;
}
