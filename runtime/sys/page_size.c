/* The system's cells that describe a page, which the macros of lib/starlet/pages.mar read. */
#include <stdint.h>
#include <unistd.h>

/* Quadwords, so that they can be read as either size. */
int64_t MMG$GL_PAGE_SIZE, MMG$GL_PAGESIZE, MMG$GL_BWP_MASK, MMG$GL_VA_TO_VPN, MMG$GL_VPN_TO_VA;

/* As early as a module's own data is filled in. */
__attribute__((constructor(101))) static void describe_page(void) {
    MMG$GL_PAGE_SIZE = MMG$GL_PAGESIZE = getpagesize();
    MMG$GL_BWP_MASK = MMG$GL_PAGE_SIZE - 1;
    MMG$GL_VPN_TO_VA = __builtin_ctzll((uint64_t)MMG$GL_PAGE_SIZE);
    MMG$GL_VA_TO_VPN = -MMG$GL_VPN_TO_VA;
}
