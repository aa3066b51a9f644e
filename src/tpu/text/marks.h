/* Places in a text that follow its edits. A mark clings to the byte at its offset; when that byte
 * goes, the mark moves to where the edit began.
 *
 * Most marks live for a statement or two, so the newest few sit in a short list. Those that outlive
 * it go to a tree of relative offsets, where an edit shifts any number in logarithmic time.
 *
 * Between calls:
 *  1. A mark is in the list, at the index that is its slot, or else in the tree.
 *  2. In the tree's order the offsets never fall. So an edit need follow only the paths to its
 * ends.
 *  3. No mark is beyond the limit that the set's owner has: edits move marks, and never strand one.
 */
#pragma once

#include "tpu/text/treap.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct Mark {
    TreapNode node;
    size_t offset; /* in the tree, relative to the parent's, modulo 2^64 */
    int slot;      /* in the list, or MARK_IN_TREE */
} Mark;

enum { MARK_IN_TREE = -1, RECENT_MARKS = 16 };

/* Zeroed is empty. The set does not own its marks. */
typedef struct MarkSet {
    Mark *recent[RECENT_MARKS];
    int recent_count;
    Treap tree;
} MarkSet;

void marks_add(MarkSet *set, Mark *mark, size_t offset);
void marks_remove(MarkSet *set, Mark *mark);
void marks_move(MarkSet *set, Mark *mark, size_t offset);
/* Checks the invariants, and returns how many marks there are. */
size_t marks_check(const MarkSet *set, size_t limit);
void marks_follow_in_tree(MarkSet *set, size_t from, size_t to, size_t length);

static inline size_t offset_after_edit(size_t offset, size_t from, size_t to, size_t length) {
    return offset >= to ? offset - (to - from) + length : offset > from ? from : offset;
}

/* Tells the marks that `length` bytes have taken the place of those between `from` and `to`. */
static inline void marks_follow(MarkSet *set, size_t from, size_t to, size_t length) {
    for (int i = 0; i < set->recent_count; i++)
        set->recent[i]->offset = offset_after_edit(set->recent[i]->offset, from, to, length);
    if (set->tree.root)
        marks_follow_in_tree(set, from, to, length);
}

static inline size_t mark_offset(const Mark *mark) {
    size_t offset = mark->offset;
    if (mark->slot == MARK_IN_TREE)
        for (const TreapNode *node = mark->node.parent; node; node = node->parent)
            offset += ((const Mark *)node)->offset;
    return offset;
}
