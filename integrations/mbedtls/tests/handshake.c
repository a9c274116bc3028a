// A TLS handshake in memory. The client is the device, and the server demands its certificate.
#include <string.h>

#include "device.h"
#include "mbedtls/psa_util.h"

typedef struct end {
    mbedtls_ssl_context ssl;
    mbedtls_ssl_config config;
    mbedtls_x509_crt certificate;
    mbedtls_pk_context key;
    struct end *peer;
    uint8_t inbox[1 << 14];
    size_t waiting;
} end;

static int send_to_peer(void *context, const unsigned char *bytes, size_t length) {
    end *peer = ((end *)context)->peer;
    CHECK(length <= sizeof peer->inbox - peer->waiting);
    memcpy(peer->inbox + peer->waiting, bytes, length);
    peer->waiting += length;
    return (int)length;
}

static int receive(void *context, unsigned char *out, size_t length) {
    end *own = context;
    if (own->waiting == 0) return MBEDTLS_ERR_SSL_WANT_READ;
    if (length > own->waiting) length = own->waiting;
    memcpy(out, own->inbox, length);
    own->waiting -= length;
    memmove(own->inbox, own->inbox + length, own->waiting);
    return (int)length;
}

static void prepare(end *own, end *peer, int role, const char *certificate) {
    mbedtls_ssl_init(&own->ssl);
    mbedtls_ssl_config_init(&own->config);
    mbedtls_x509_crt_init(&own->certificate);
    mbedtls_pk_init(&own->key);
    own->peer = peer;
    own->waiting = 0;
    CHECK(mbedtls_x509_crt_parse_file(&own->certificate, certificate) == 0);
    CHECK(mbedtls_ssl_config_defaults(&own->config, role, MBEDTLS_SSL_TRANSPORT_STREAM,
                                      MBEDTLS_SSL_PRESET_DEFAULT) == 0);
    mbedtls_ssl_conf_authmode(&own->config, MBEDTLS_SSL_VERIFY_REQUIRED);
    mbedtls_ssl_set_bio(&own->ssl, own, send_to_peer, receive, NULL);
}

// The server's verdict.
static int converse(end *client, end *server) {
    CHECK(mbedtls_ssl_set_hostname(&client->ssl, "server") == 0);
    int asked = MBEDTLS_ERR_SSL_WANT_READ, verdict = MBEDTLS_ERR_SSL_WANT_READ;
    for (int flight = 0; flight < 8 && verdict == MBEDTLS_ERR_SSL_WANT_READ; flight++) {
        if (asked == MBEDTLS_ERR_SSL_WANT_READ) asked = mbedtls_ssl_handshake(&client->ssl);
        CHECK(asked == 0 || asked == MBEDTLS_ERR_SSL_WANT_READ);
        verdict = mbedtls_ssl_handshake(&server->ssl);
    }
    if (verdict != 0) return verdict;
    uint8_t heard[8];
    CHECK(mbedtls_ssl_write(&client->ssl, (const uint8_t *)"hello", 5) == 5);
    CHECK(mbedtls_ssl_read(&server->ssl, heard, sizeof heard) == 5 && !memcmp(heard, "hello", 5));
    return 0;
}

void handshake(const char *name, mbedtls_ssl_protocol_version version) {
    static end client, server;
    end *both[] = {&client, &server};
    mbedtls_x509_crt authority;
    mbedtls_x509_crt_init(&authority);
    CHECK(mbedtls_x509_crt_parse_file(&authority, "ca.pem") == 0);
    prepare(&client, &server, MBEDTLS_SSL_IS_CLIENT, "device.pem");
    prepare(&server, &client, MBEDTLS_SSL_IS_SERVER, "server.pem");
#if MBEDTLS_VERSION_MAJOR >= 4
    CHECK(mbedtls_pk_parse_keyfile(&server.key, "server.key", NULL) == 0);
#else
    mbedtls_ssl_conf_rng(&server.config, mbedtls_psa_get_random, MBEDTLS_PSA_RANDOM_STATE);
    CHECK(mbedtls_pk_parse_keyfile(&server.key, "server.key", NULL, mbedtls_psa_get_random,
                                   MBEDTLS_PSA_RANDOM_STATE) == 0);
#endif
    CHECK(mbedtls_ssl_conf_own_cert(&server.config, &server.certificate, &server.key) == 0);

    if (use_identity(&client.config, &client.certificate, &client.key) != 0) {
        printf("%s no identity\n", name);
    } else {
        for (int i = 0; i < 2; i++) {
            mbedtls_ssl_conf_ca_chain(&both[i]->config, &authority, NULL);
            mbedtls_ssl_conf_min_tls_version(&both[i]->config, version);
            mbedtls_ssl_conf_max_tls_version(&both[i]->config, version);
            CHECK(mbedtls_ssl_setup(&both[i]->ssl, &both[i]->config) == 0);
        }
        int verdict = converse(&client, &server);
        char subject[80];
        if (verdict == 0) {
            const mbedtls_x509_crt *seen = mbedtls_ssl_get_peer_cert(&server.ssl);
            CHECK(seen && mbedtls_x509_dn_gets(subject, sizeof subject, &seen->subject) > 0);
            CHECK(mbedtls_ssl_get_version_number(&server.ssl) == version);
            printf("%s %s\n", name, subject);
        } else {
            printf("%s error %#x\n", name, (unsigned)-verdict);
        }
    }
    for (int i = 0; i < 2; i++) {
        mbedtls_ssl_free(&both[i]->ssl);
        mbedtls_ssl_config_free(&both[i]->config);
        mbedtls_x509_crt_free(&both[i]->certificate);
        mbedtls_pk_free(&both[i]->key);
    }
    mbedtls_x509_crt_free(&authority);
}
