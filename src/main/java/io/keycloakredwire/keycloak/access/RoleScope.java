package io.keycloakredwire.keycloak.access;

import java.util.List;
import java.util.Set;

/**
 * The most that a token can give, by Keycloak's role scope mappings.
 *
 * @param origin the client's id, then the names of the token's client scopes that have such
 *     mappings. Tokens and grants carry it, so that the roles can be worked out afresh.
 * @param roles the database roles and groups
 */
public record RoleScope(List<String> origin, Set<String> roles) {}
