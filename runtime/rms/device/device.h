/* Files on devices that have records but keep none. */
#pragma once

#include "rms/common/file.h"

/* The standard streams, whether or not they are a real terminal. */
extern const Organisation terminal_organisation;
/* Any other device, where a record is one request to its driver: mailboxes and the null device. */
extern const Organisation request_organisation;
