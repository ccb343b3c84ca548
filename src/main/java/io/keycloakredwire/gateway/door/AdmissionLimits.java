package io.keycloakredwire.gateway.door;

/**
 * How much the gateway takes on.
 *
 * @param handshakes unfinished ones, in all
 * @param failuresPerAddress in a minute
 */
public record AdmissionLimits(
    int connections, int handshakes, int handshakesPerAddress, int failuresPerAddress) {}
