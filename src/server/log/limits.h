/* The limits of the decision log. See core/base/limits.h. */
#ifndef AMBIT_SERVER_LOG_LIMITS_H
#define AMBIT_SERVER_LOG_LIMITS_H

enum {
    LIMIT_LOG_BYTES = 16777216,
    LIMIT_MASKS = 64,
};

#endif
