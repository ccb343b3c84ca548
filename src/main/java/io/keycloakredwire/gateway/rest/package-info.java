/** RedDB's HTTP API as RedWire frames: each route's request, and its answer. It does no I/O. */
@NullMarked
package io.keycloakredwire.gateway.rest;

import org.jspecify.annotations.NullMarked;
