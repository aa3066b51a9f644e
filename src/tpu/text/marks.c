/* Keeps marks in step with edits; marks.h explains the list and the tree. */
#include "tpu/text/marks.h"

#include "base/invariant.h"

static void shift(TreapNode *subtree, size_t distance) {
    if (subtree)
        ((Mark *)subtree)->offset += distance;
}

static void rotated(TreapNode *risen, TreapNode *sunk) {
    size_t distance = ((Mark *)risen)->offset;
    shift(sunk->child[risen->child[BEFORE] == sunk ? AFTER : BEFORE], distance);
    shift(risen, ((Mark *)sunk)->offset);
    ((Mark *)sunk)->offset = -distance;
}

static void plant(MarkSet *set, Mark *mark) {
    TreapNode *parent = NULL;
    size_t parent_offset = 0;
    int side = AFTER;
    for (TreapNode *node = set->tree.root; node; node = node->child[side]) {
        parent = node;
        parent_offset += ((Mark *)node)->offset;
        side = mark->offset < parent_offset ? BEFORE : AFTER;
    }
    mark->offset -= parent_offset;
    mark->slot = MARK_IN_TREE;
    treap_attach(&set->tree, &mark->node, parent, side, rotated);
}

void marks_add(MarkSet *set, Mark *mark, size_t offset) {
    if (set->recent_count == RECENT_MARKS)
        while (set->recent_count)
            plant(set, set->recent[--set->recent_count]);
    mark->offset = offset;
    mark->slot = set->recent_count;
    set->recent[set->recent_count++] = mark;
}

void marks_remove(MarkSet *set, Mark *mark) {
    if (mark->slot == MARK_IN_TREE) {
        treap_detach(&set->tree, &mark->node, rotated);
        return;
    }
    INVARIANT(mark->slot < set->recent_count && set->recent[mark->slot] == mark); /* 1 */
    Mark *last = set->recent[--set->recent_count];
    set->recent[mark->slot] = last;
    last->slot = mark->slot;
}

void marks_move(MarkSet *set, Mark *mark, size_t offset) {
    marks_remove(set, mark);
    marks_add(set, mark, offset);
}

/* `base` is the offset of the subtree's parent. */
static void gather(TreapNode *node, size_t base, size_t from, size_t to) {
    while (node) {
        size_t offset = base + ((Mark *)node)->offset;
        if (offset > from && offset < to) {
            shift(node, from - offset);
            shift(node->child[BEFORE], offset - from);
            shift(node->child[AFTER], offset - from);
            offset = from;
            gather(node->child[BEFORE], offset, from, to);
        }
        base = offset;
        node = node->child[offset >= to ? BEFORE : AFTER];
    }
}

void marks_follow_in_tree(MarkSet *set, size_t from, size_t to, size_t length) {
    if (to - from > 1)
        gather(set->tree.root, 0, from, to);
    size_t distance = length - (to - from), base = 0;
    for (TreapNode *node = set->tree.root; node;) {
        bool moves = base + ((Mark *)node)->offset >= to;
        if (moves) {
            shift(node, distance);
            shift(node->child[BEFORE], -distance);
        }
        base += ((Mark *)node)->offset;
        node = node->child[moves ? BEFORE : AFTER];
    }
}

/* ---- Invariants ---- */

static size_t check_subtree(const TreapNode *node, size_t base, size_t low, size_t high) {
    if (!node)
        return 0;
    const Mark *mark = (const Mark *)node;
    size_t offset = base + mark->offset;
    INVARIANT(mark->slot == MARK_IN_TREE);      /* 1 */
    INVARIANT(offset >= low && offset <= high); /* 2 and 3 */
    return check_subtree(node->child[BEFORE], offset, low, offset) + 1 +
           check_subtree(node->child[AFTER], offset, offset, high);
}

size_t marks_check(const MarkSet *set, size_t limit) {
    for (int i = 0; i < set->recent_count; i++)
        INVARIANT(set->recent[i]->slot == i && set->recent[i]->offset <= limit); /* 1 and 3 */
    treap_check(&set->tree);
    return set->recent_count + check_subtree(set->tree.root, 0, 0, limit);
}
