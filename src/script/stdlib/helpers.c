/* Plain tests that spare people patterns. Malformed input raises. */
#include <arpa/inet.h>
#include <stdlib.h>

#include "script/stdlib/library.h"

enum { ADDRESS_BYTES = 16, IPV4_PREFIX_BITS = 96, ADDRESS_STEPS = 20 };

/* Unlike Lua's functions, these do not take a number for a string. */
static struct text check_string(lua_State *L, int index)
{
    luaL_checktype(L, index, LUA_TSTRING);
    budget_charge(L, 1 + (index == 2 ? lua_rawlen(L, index) / BYTES_PER_STEP : 0));
    return script_check_text(L, index);
}

static int starts_with(lua_State *L)
{
    struct text text = check_string(L, 1);
    lua_pushboolean(L, text_starts_with(text, check_string(L, 2)));
    return 1;
}

static int ends_with(lua_State *L)
{
    struct text text = check_string(L, 1);
    lua_pushboolean(L, text_ends_with(text, check_string(L, 2)));
    return 1;
}

/* IPv4 is held as ::ffff:a.b.c.d, so that either spelling of an address is in the same ranges. An
 * IPv6 range that is wider than that block, such as ::/0, holds no IPv4 address. */
struct address {
    unsigned char bytes[ADDRESS_BYTES];
    unsigned long bits; /* that the spelling has: 32 or 128 */
};

static bool parse_address(struct text text, struct address *address)
{
    char copy[INET6_ADDRSTRLEN] = "";

    if (text.length >= sizeof copy || memchr(text.bytes, '\0', text.length))
        return false;
    memcpy(copy, text.bytes, text.length);
    *address = (struct address){{[10] = 0xff, [11] = 0xff}, 32};
    if (inet_pton(AF_INET, copy, address->bytes + 12) == 1)
        return true;
    address->bits = 128;
    return inet_pton(AF_INET6, copy, address->bytes) == 1;
}

bool library_is_address(struct text text)
{
    struct address address;
    return parse_address(text, &address);
}

static bool is_ipv4(const struct address *address)
{
    static const unsigned char mapped[IPV4_PREFIX_BITS / 8] = {[10] = 0xff, [11] = 0xff};
    return memcmp(address->bytes, mapped, sizeof mapped) == 0;
}

static bool is_in_range(lua_State *L, const struct address *address, int index)
{
    struct address network = {0};

    if (lua_type(L, index) != LUA_TSTRING)
        luaL_typeerror(L, 2, "CIDR range or a list of them");
    budget_charge(L, ADDRESS_STEPS);
    struct text range = script_check_text(L, index);
    size_t slash = strcspn(range.bytes, "/");
    size_t digits = slash < range.length ? strspn(range.bytes + slash + 1, "0123456789") : 0;
    bool valid = parse_address(text_slice(range, 0, slash), &network) &&
                 (slash == range.length || (digits > 0 && slash + 1 + digits == range.length));
    unsigned long prefix = digits ? strtoul(range.bytes + slash + 1, NULL, 10) : network.bits;
    if (!valid || prefix > network.bits)
        luaL_error(L, "%s is not a CIDR range such as \"10.0.0.0/8\"", quote(range).text);
    prefix += 128 - network.bits;
    if (is_ipv4(address) && prefix < IPV4_PREFIX_BITS)
        return false;
    for (unsigned long bit = 0; bit < prefix; bit++)
        if ((address->bytes[bit / 8] ^ network.bytes[bit / 8]) & 0x80 >> bit % 8)
            return false;
    return true;
}

static int in_cidr(lua_State *L)
{
    struct text text = check_string(L, 1);
    struct address address = {0};
    bool is_list = lua_type(L, 2) == LUA_TTABLE || lua_type(L, 2) == LUA_TUSERDATA;

    if (!parse_address(text, &address))
        return luaL_error(L, "%s is not an IP address", quote(text).text);
    bool found = !is_list && is_in_range(L, &address, 2);
    for (lua_Integer i = is_list ? luaL_len(L, 2) : 0; i > 0; i--) {
        lua_geti(L, 2, i);
        found |= is_in_range(L, &address, -1); /* on to the end: a bad range always raises */
        lua_pop(L, 1);
    }
    lua_pushboolean(L, found);
    return 1;
}

void library_open_helpers(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"starts_with", starts_with}, {"ends_with", ends_with}, {"in_cidr", in_cidr}, {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
