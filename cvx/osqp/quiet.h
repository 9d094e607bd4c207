#ifndef OSSCP_QUIET_H
#define OSSCP_QUIET_H

// While osscp_quiet is set, what this thread prints from C is dropped.
extern __thread int osscp_quiet;

#endif
