/* Protection codes. */
#include "disk/header.h"

#include "vms/symbols.h"

/* A set bit denies. The system has the owner's rights, and deleting goes with writing. */
uint16_t protection_of_mode(mode_t mode) {
    uint16_t protection = 0;
    for (int class = 0; class < 4; class ++) {
        unsigned rights = mode >> (class < 2 ? 6 : 9 - 3 * class);
        protection |=
            ((rights & S_IROTH ? 0 : XAB$M_NOREAD) | (rights & S_IXOTH ? 0 : XAB$M_NOEXE) |
             (rights & S_IWOTH ? 0 : XAB$M_NOWRITE | XAB$M_NODEL))
            << 4 * class;
    }
    return protection;
}

mode_t mode_of_protection(uint16_t protection) {
    mode_t mode = 0;
    for (int class = 1; class < 4; class ++) {
        unsigned denied = protection >> 4 * class;
        mode = mode << 3 | (denied & XAB$M_NOREAD ? 0 : S_IROTH) |
               (denied & XAB$M_NOWRITE ? 0 : S_IWOTH) | (denied & XAB$M_NOEXE ? 0 : S_IXOTH);
    }
    return mode;
}
