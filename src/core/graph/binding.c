#include "core/graph/binding.h"

#include <stdlib.h>

bool binding_make(struct binding *binding, const struct policy *policy, struct graph *graph)
{
    *binding = (struct binding){0};
    for (size_t i = 0; i < policy->type_count; i++)
        if (!symbols_intern(&graph->types, policy->types[i].is.name))
            return false;
    for (size_t i = 0; i < policy->role_count; i++)
        if (!symbols_intern(&graph->roles, policy->roles[i].is.name))
            return false;
    binding->policy = policy;
    binding->graph = graph;
    binding->type_count = list_count(graph->types.by_index);
    binding->role_count = list_count(graph->roles.by_index);
    binding->types = calloc(binding->type_count + 1, sizeof(void *));
    binding->roles = calloc(binding->role_count + 1, sizeof(void *));
    if (!binding->types || !binding->roles) {
        binding_free(binding);
        return false;
    }
    for (uint32_t i = 0; i < binding->type_count; i++)
        binding->types[i] = policy_type(policy, symbols_at(&graph->types, i)->name);
    for (uint32_t i = 0; i < binding->role_count; i++)
        binding->roles[i] = policy_role(policy, symbols_at(&graph->roles, i)->name);
    return true;
}

void binding_free(struct binding *binding)
{
    free(binding->types);
    free(binding->roles);
    *binding = (struct binding){0};
}

uint32_t binding_role_number(const struct binding *binding, const struct role *role)
{
    const struct symbol *symbol = table_find_named(&binding->graph->roles.by_name, role->is.name);
    return symbol->index;
}
