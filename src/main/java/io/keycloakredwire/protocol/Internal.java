package io.keycloakredwire.protocol;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/**
 * Marks a type that is public only so that this project's other packages can reach it. What release
 * 0.1.0 had of it stays, but other programs should not start to use it.
 */
@Documented
@Target(ElementType.TYPE)
public @interface Internal {}
