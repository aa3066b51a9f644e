#include "event/state.h"

QueueState queue_state;
AlarmState alarm_state;
FlagState flag_state = {.clusters = {&flag_state.local_clusters[0], &flag_state.local_clusters[1]},
                        .free_flags = ~UINT64_C(0) << CLUSTER_SIZE};
