/* LIB$'s balanced binary trees. They are AVL trees, whose nodes the caller allocates. */
#include "core/routine.h"

/* A node's header: two links, and a word that says by how much the right side is the taller. */
enum { LEFT = 0, RIGHT = 4, BALANCE = 8, HEADER_SIZE = 10 };
/* No sound tree of nodes that fit in memory is this tall. */
enum { TALLEST = 64, ALLOW_DUPLICATES = 1 };

/* A side is -1 for the left and 1 for the right. */
static Address link_of(Address node, int side) {
    return node + (side < 0 ? LEFT : RIGHT);
}

static int balance_of(Address node) {
    return (int16_t)peek16(node + BALANCE);
}

static void set_balance(Address node, int balance) {
    poke16(node + BALANCE, (uint16_t)balance);
}

/* Lifts the child on one side of the node that `link` points to into that node's place. */
static void rotate(Address link, int side) {
    Address top = peek32(link), child = peek32(link_of(top, side));
    poke32(link_of(top, side), peek32(link_of(child, -side)));
    poke32(link_of(child, -side), top);
    poke32(link, child);
}

static void rebalance(Address link, int side) {
    Address top = peek32(link), child = peek32(link_of(top, side));
    int lean = 0;
    if (balance_of(child) != side) {
        Address grandchild = peek32(link_of(child, -side));
        lean = balance_of(grandchild);
        set_balance(grandchild, 0);
        rotate(link_of(top, side), -side);
    }
    rotate(link, side);
    set_balance(top, lean == side ? -side : 0);
    set_balance(child, lean == -side ? side : 0);
}

/* links[depth] has a new leaf, and links[0] is the tree's head. */
static void grow(const Address *links, unsigned depth) {
    while (depth-- > 0) {
        Address node = peek32(links[depth]);
        int side = links[depth + 1] == node + LEFT ? -1 : 1, before = balance_of(node);
        if (before == side)
            rebalance(links[depth], side);
        else
            set_balance(node, before + side);
        if (before)
            return;
    }
}

LIB_ROUTINE(LIB$INSERT_TREE, 6) {
    uint32_t symbol = arg(args, 2), data = arg(args, 7);
    Address links[TALLEST + 1] = {arg(args, 1)}, result = arg(args, 6);
    unsigned depth = 0;
    for (Address node; (node = peek32(links[depth]));) {
        int32_t order = (int32_t)VMS_CALL(arg(args, 4), symbol, node, data);
        if (!order && !(longword_or(arg(args, 3), 0) & ALLOW_DUPLICATES)) {
            poke32(result, node);
            return LIB$_KEYALRINS;
        }
        if (depth == TALLEST)
            return LIB$_INVARG;
        links[++depth] = link_of(node, order < 0 ? -1 : 1);
    }
    TRY(VMS_CALL(arg(args, 5), symbol, result, data));
    memset(at(peek32(result)), 0, HEADER_SIZE);
    poke32(links[depth], peek32(result));
    grow(links, depth);
    return LIB$_NORMAL;
}

LIB_ROUTINE(LIB$LOOKUP_TREE, 4) {
    for (Address node = peek32(arg(args, 1)); node;) {
        int32_t order = (int32_t)VMS_CALL(arg(args, 3), arg(args, 2), node);
        if (!order) {
            poke32(arg(args, 4), node);
            return LIB$_NORMAL;
        }
        node = peek32(link_of(node, order < 0 ? -1 : 1));
    }
    return LIB$_KEYNOTFOU;
}

/* The action may free its node, so both links are read before it is called. */
static Status traverse(Address node, Address action, uint32_t data) {
    while (node) {
        Address right = peek32(node + RIGHT);
        TRY(traverse(peek32(node + LEFT), action, data));
        TRY(VMS_CALL(action, node, data));
        node = right;
    }
    return LIB$_NORMAL;
}

LIB_ROUTINE(LIB$TRAVERSE_TREE, 2) {
    return traverse(peek32(arg(args, 1)), arg(args, 2), arg(args, 3));
}
