/* A rig that speaks UDP to `rhpsc bridge`. A 2 cm sine stands in for its encoder.
 *
 *   cc examples/udp/rig.c -lm -o rig && ./rig 5758 2000
 *
 * It prints seq, state, true velocity and force for each command. A third argument is the
 * force-rate limit, in N/s.
 */
#include <arpa/inet.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "rhpsc_udp.h"

int main(int argc, char **argv) {
    if (argc != 3 && argc != 4) {
        fprintf(stderr, "usage: %s PORT SAMPLES [FORCE_RATE]\n", argv[0]);
        return 2;
    }
    struct sockaddr_in bridge = {.sin_family = AF_INET, .sin_port = htons(atoi(argv[1]))};
    bridge.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    struct pollfd link = {.fd = socket(AF_INET, SOCK_DGRAM, 0), .events = POLLIN};
    if (connect(link.fd, (struct sockaddr *)&bridge, sizeof bridge) != 0) {
        perror("connect");
        return 1;
    }

    struct rhpsc_sample sample = {.magic = RHPSC_MAGIC, .version = RHPSC_VERSION, .positions = 1};
    struct rhpsc_command command;
    double most_step = argc == 4 ? atof(argv[3]) * 0.001 : INFINITY;
    double force = 0.0;
    for (int tick = 0; tick < atoi(argv[2]); tick++) {
        sample.seq = tick;
        sample.t = tick * 0.001;
        sample.position[0] = 0.02 * sin(4.0 * sample.t);
        send(link.fd, &sample, sizeof sample, 0);

        /* A real rig waits no longer than its tick, and damps by itself once commands stop. */
        if (poll(&link, 1, 1000) < 1 || recv(link.fd, &command, sizeof command, 0) != sizeof command
            || command.magic != RHPSC_MAGIC) {
            fprintf(stderr, "no answer from the bridge\n");
            return 1;
        }
        force = rhpsc_limit_rate(force, command.force[0], most_step);
        double velocity = 0.08 * cos(4.0 * command.seq * 0.001);
        printf("%u %u %.6f %.6f\n", command.seq, command.state, velocity, force);
        usleep(1000);
    }
    sample.flags = RHPSC_BYE;
    send(link.fd, &sample, sizeof sample, 0);
    return 0;
}
