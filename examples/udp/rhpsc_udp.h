/* The packets of `rhpsc bridge`: little-endian, IEEE doubles, no padding. See docs/rig.md. */
#ifndef RHPSC_UDP_H
#define RHPSC_UDP_H

#include <stdint.h>

#define RHPSC_MAGIC 0x53504852u /* "RHPS" */
#define RHPSC_VERSION 1
#define RHPSC_SLOTS 8

enum { RHPSC_TRIGGER = 1, RHPSC_BYE = 2 };
enum { RHPSC_NO_COMMAND, RHPSC_DAMPING, RHPSC_TRACKING, RHPSC_FAULT };

struct rhpsc_sample {
    uint32_t magic;
    uint16_t version;
    uint16_t flags;
    uint32_t seq;
    uint8_t positions, velocities, forces, elevations; /* how many slots are in use */
    double t;
    double position[RHPSC_SLOTS];
    double velocity[RHPSC_SLOTS];
    double force[RHPSC_SLOTS];
    double elevation[RHPSC_SLOTS];
};

struct rhpsc_command {
    uint32_t magic;
    uint16_t version;
    uint16_t state;
    uint32_t seq;
    uint32_t forces;
    double force[RHPSC_SLOTS];
};

/* The force to apply in this tick. After a late or lost packet the newest command is several steps
 * from the force last applied. most_step: the scenario's limits.force_rate times the tick. */
static inline double rhpsc_limit_rate(double applied, double wanted, double most_step) {
    if (wanted > applied + most_step) return applied + most_step;
    if (wanted < applied - most_step) return applied - most_step;
    return wanted;
}

_Static_assert(sizeof(struct rhpsc_sample) == 280, "the sample packet is padded");
_Static_assert(sizeof(struct rhpsc_command) == 80, "the command packet is padded");

#endif
