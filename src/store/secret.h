/* Random text and digests, from OpenSSL. */
#ifndef AMBIT_STORE_SECRET_H
#define AMBIT_STORE_SECRET_H

#include "core/base/report.h"

enum { DIGEST_LENGTH = 64 };

struct digest {
    char hex[DIGEST_LENGTH + 1];
};

/* SHA-256. If OpenSSL fails it is empty, and equal to nothing. */
struct digest secret_digest(struct text text);

/* In constant time. */
bool secret_equal(const struct digest *a, const struct digest *b);

/* Writes `length` random hexadecimal digits, at most DIGEST_LENGTH, and a NUL. */
bool secret_random(char *out, size_t length, struct report *report);

#endif
