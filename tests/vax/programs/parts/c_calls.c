#include <spitbrook.h>
#include <stdio.h>

SPITBROOK_ROUTINE(TEN_ARGUMENTS);
SPITBROOK_ROUTINE(THROUGH_POINTER);
SPITBROOK_ROUTINE(SHOW);

int c_variable = -7;

int add_ten(int a, int b, int c, int d, int e, int f, int g, int h, int i, int j) {
    return a + b + c + d + e + f + g + h + i + j;
}

static int negate(int value) {
    return -value;
}

int main(void) {
    printf("%d\n", spitbrook_call(TEN_ARGUMENTS));
    printf("%d\n", spitbrook_call(THROUGH_POINTER, negate));
    printf("%d\n", spitbrook_call(SHOW, spitbrook_string("from C")));
    char *block = spitbrook_alloc(3);
    block[0] = 'o';
    SpitbrookDescriptor *text = spitbrook_alloc(sizeof *text);
    *text = (SpitbrookDescriptor){.length = 1, .address = spitbrook_address(block)};
    printf("%d\n", spitbrook_call(SHOW, text) + block[1] + block[2]);
    return spitbrook_call(SHOW, (intptr_t)1 << 40);
}
