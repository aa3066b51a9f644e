/* The shape of a balanced tree, for owners that keep their own order and their own sums. */
#pragma once

#include <stdint.h>

typedef struct TreapNode {
    struct TreapNode *parent, *child[2];
    uint32_t priority;
} TreapNode;

enum { BEFORE, AFTER };

typedef struct Treap {
    TreapNode *root;
    uint32_t seed;
} Treap;

/* Told of each rotation, once `risen` has become the parent of `sunk`. */
typedef void TreapRotated(TreapNode *risen, TreapNode *sunk);

/* Hangs `node` on a free side of `parent` (NULL in an empty tree), and rebalances. */
void treap_attach(Treap *treap, TreapNode *node, TreapNode *parent, int side,
                  TreapRotated *rotated);
/* Takes `node` out, and returns what was last its parent. */
TreapNode *treap_detach(Treap *treap, TreapNode *node, TreapRotated *rotated);
/* Checks that children point back to their parents, and never have a higher priority. */
void treap_check(const Treap *treap);
