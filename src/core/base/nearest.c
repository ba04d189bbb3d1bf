#include "core/base/nearest.h"

#include <stdio.h>

enum { LONGEST = 255, MOST_EDITS = 5 };

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static bool same_letter(char a, char b)
{
    return a == b || ((a ^ b) == 0x20 && (a | 0x20) >= 'a' && (a | 0x20) <= 'z');
}

/* Insertions, deletions, replacements and swaps of neighbours, ignoring case. Gives up, with some
 * larger number, once the result must exceed `most`. */
static size_t edit_distance(struct text a, struct text b, size_t most)
{
    size_t rows[3][LONGEST + 1];

    for (size_t j = 0; j <= b.length; j++)
        rows[0][j] = j;
    for (size_t i = 1; i <= a.length; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i - 1) % 3];
        size_t least = row[0] = i;
        for (size_t j = 1; j <= b.length; j++) {
            size_t replace = above[j - 1] + !same_letter(a.bytes[i - 1], b.bytes[j - 1]);
            row[j] = smaller(replace, smaller(above[j], row[j - 1]) + 1);
            if (i > 1 && j > 1 && a.bytes[i - 1] == b.bytes[j - 2] &&
                a.bytes[i - 2] == b.bytes[j - 1])
                row[j] = smaller(row[j], rows[(i - 2) % 3][j - 2] + 1);
            least = smaller(least, row[j]);
        }
        if (least > most)
            return least;
    }
    return rows[a.length % 3][b.length];
}

struct nearest nearest_to(struct text wrong)
{
    return (struct nearest){.wrong = wrong, .distance = smaller(wrong.length / 4 + 1, MOST_EDITS)};
}

void nearest_offer(struct nearest *nearest, struct text candidate)
{
    struct text a = nearest->wrong;
    struct text b = candidate;

    while (a.length > 0 && b.length > 0 && a.bytes[0] == b.bytes[0]) { /* refs share a long start */
        a = text_slice(a, 1, a.length);
        b = text_slice(b, 1, b.length);
    }
    if (a.length > LONGEST || b.length > LONGEST || a.length > b.length + nearest->distance ||
        b.length > a.length + nearest->distance || a.length + b.length == 0)
        return;
    size_t distance = edit_distance(a, b, nearest->distance);
    if (distance < nearest->distance ||
        (distance == nearest->distance &&
         (!nearest->best.bytes || text_compare(candidate, nearest->best) < 0))) {
        nearest->best = candidate;
        nearest->distance = distance;
    }
}

struct short_text nearest_hint(const struct nearest *nearest)
{
    struct short_text hint = {""};
    if (nearest->best.bytes)
        snprintf(hint.text, sizeof hint.text, "; did you mean %.230s?", quote(nearest->best).text);
    return hint;
}
