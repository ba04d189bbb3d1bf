#include "core/graph/holder.h"

static struct list *groups_home(struct holder *holder)
{
    return (struct list *)(holder + 1);
}

struct holder *holder_new(struct pool *pool, struct entity *entity)
{
    struct holder *holder = pool_alloc(pool, holder_size());

    if (!holder)
        return NULL;
    *holder = (struct holder){.groups = groups_home(holder), .entity = entity};
    *holder->groups = (struct list){.capacity = HOLDER_GROUPS};
    return holder;
}

bool holder_reserve_group(struct pool *pool, struct holder *holder)
{
    return pool_reserve(pool, &holder->groups, groups_home(holder));
}

void holder_free(struct pool *pool, struct holder *holder)
{
    assert(!holder->grants);
    pool_drop_list(pool, holder->groups, groups_home(holder));
    pool_release(pool, holder, holder_size());
}
