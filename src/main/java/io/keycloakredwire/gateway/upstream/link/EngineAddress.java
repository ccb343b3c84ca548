package io.keycloakredwire.gateway.upstream.link;

import io.keycloakredwire.protocol.Secret;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * Where an engine's two ports are, and what it takes to use them. Each supplier gives the current
 * value of a file that may change.
 *
 * @param trust whom to trust for the engine's certificate, or null for the JVM's authorities
 */
public record EngineAddress(
    EnginePort wire,
    EnginePort http,
    Supplier<Secret> adminToken,
    @Nullable Supplier<SSLContext> trust) {}
