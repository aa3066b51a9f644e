/* The functions that c_arguments.m64 calls. */
#include <stdio.h>

void mixed(int a, double b, long c, float d, int e, int f, double g, int h, float i, int j, int k,
           double l, int m) {
    printf("%d %g %ld %g %d %d %g %d %g %d %d %g %d\n", a, b, c, d, e, f, g, h, i, j, k, l, m);
}

/* More of each kind than the host has registers for. */
void many(double a, double b, double c, double d, double e, double f, double g, double h, int i,
          int j, int k, int l, int m, int n, float o, int p, double q, int r, int s, int t, int u,
          int v, int w, double x, int y) {
    printf("%g %d %g %d %g %d %g %d\n", a + b + c + d + e + f + g + h, i + j + k + l + m + n, o, p,
           q, r + s + t + u + v + w, x, y);
}

float doubled(float number) {
    return 2 * number;
}

double halved(double number) {
    return number / 2;
}

int negated(int number) {
    return -number;
}

void word_and_number(const char *word, double number) {
    printf("%s %g\n", word, number);
}
