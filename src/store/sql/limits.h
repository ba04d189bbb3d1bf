/* The limits on waiting for a database. See core/base/limits.h. */
#ifndef AMBIT_STORE_SQL_LIMITS_H
#define AMBIT_STORE_SQL_LIMITS_H

enum {
    LIMIT_STORE_SECONDS = 5,
    LIMIT_TRANSACTION_SECONDS = 15,
};

#endif
