#ifndef OSSCP_QUIET_H
#define OSSCP_QUIET_H

// While osscp_quiet is set, what this thread prints from C is dropped.
extern __thread int osscp_quiet;

// osscp_can_silence reports whether osscp_quiet has any effect in this program.
int osscp_can_silence(void);

#endif
