/* Keeps a binary tree balanced by random priorities. */
#include "tpu/text/treap.h"

#include "base/invariant.h"

#include <stddef.h>

static TreapNode **link_to(Treap *treap, TreapNode *node) {
    return node->parent ? &node->parent->child[node->parent->child[AFTER] == node] : &treap->root;
}

static void rise(Treap *treap, TreapNode *node, TreapRotated *rotated) {
    TreapNode *parent = node->parent;
    int side = parent->child[AFTER] == node;
    *link_to(treap, parent) = node;
    node->parent = parent->parent;
    parent->child[side] = node->child[!side];
    if (parent->child[side])
        parent->child[side]->parent = parent;
    node->child[!side] = parent;
    parent->parent = node;
    rotated(node, parent);
}

void treap_attach(Treap *treap, TreapNode *node, TreapNode *parent, int side,
                  TreapRotated *rotated) {
    treap->seed = treap->seed * 747796405u + 2891336453u;
    *node = (TreapNode){parent, .priority = (treap->seed ^ treap->seed >> 15) * 2246822519u};
    *(parent ? &parent->child[side] : &treap->root) = node;
    while (node->parent && node->parent->priority < node->priority)
        rise(treap, node, rotated);
}

TreapNode *treap_detach(Treap *treap, TreapNode *node, TreapRotated *rotated) {
    while (node->child[BEFORE] || node->child[AFTER]) {
        TreapNode *before = node->child[BEFORE], *after = node->child[AFTER];
        rise(treap, !after || (before && before->priority > after->priority) ? before : after,
             rotated);
    }
    *link_to(treap, node) = NULL;
    return node->parent;
}

static void check_under(const TreapNode *node, const TreapNode *parent) {
    if (!node)
        return;
    INVARIANT(node->parent == parent && (!parent || node->priority <= parent->priority));
    check_under(node->child[BEFORE], node);
    check_under(node->child[AFTER], node);
}

void treap_check(const Treap *treap) {
    check_under(treap->root, NULL);
}
