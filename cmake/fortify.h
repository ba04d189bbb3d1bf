/* Comes before every file of a hardened build. Only the compiler knows whether the code is being
 * optimised, which FORTIFY needs, and whether the builder has chosen a level of their own. */
#if defined __OPTIMIZE__ && !defined _FORTIFY_SOURCE
#define _FORTIFY_SOURCE 2
#endif
