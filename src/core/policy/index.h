/* The tables that take a decision from a scope, or a role and a scope, straight to its rules. */
#ifndef AMBIT_CORE_POLICY_INDEX_H
#define AMBIT_CORE_POLICY_INDEX_H

#include "core/policy/policy.h"

/* The policy's rules must be resolved, and its includes free of cycles. */
bool policy_index(struct policy *policy, struct report *report);

#endif
