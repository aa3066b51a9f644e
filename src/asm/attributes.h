/* Psect attributes by name, for the link step. */
#pragma once

#include "asm/module.h"

/* What `flags` say of one `flag`: "WRT" or "NOWRT", "OVR" or "CON", and so on. */
const char *psect_attribute_name(uint32_t flag, uint32_t flags);
