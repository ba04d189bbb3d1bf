/* TLS through OpenSSL, between buffers: the connection does all reading and writing itself. */
#ifndef AMBIT_SERVER_NET_TLS_H
#define AMBIT_SERVER_NET_TLS_H

#include "core/base/report.h"

/* From PEM files; the key may be in the certificate's. NULL on failure. */
struct ssl_ctx_st *tls_context_new(const char *certificate, const char *key, struct report *report);
void tls_context_free(struct ssl_ctx_st *context);

/* A connection's TLS state, which keeps the context alive. NULL when memory runs out. */
struct ssl_st *tls_new(struct ssl_ctx_st *context);
void tls_free(struct ssl_st *tls);

/* Appends what the bytes decrypt to. False once the peer has closed, or broken the protocol. */
bool tls_receive(struct ssl_st *tls, struct text received, struct buffer *plain);

/* Replaces the contents with their encryption, after whatever the protocol itself has to send. With
 * `last` it also says goodbye. */
void tls_seal(struct ssl_st *tls, struct buffer *bytes, bool last);

#endif
