#include "clients/cli/credentials/crypto.h"

#include <arpa/inet.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/rand.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <memory>
#include <stdexcept>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "clients/cpp/files/files.h"

namespace aspire::cli {
namespace {

constexpr int kAuthorityDays = 20 * 365;
// Apple's systems refuse a certificate that spans more than 825 days.
constexpr int kCertificateDays = 730;
// For a robot that has no battery for its clock, and was off for a while.
constexpr int kBackdatedDays = 90;

using Extensions = std::vector<std::pair<int, std::string>>;

void RequireOpenSsl(bool worked) {
  if (worked) return;
  throw std::runtime_error(absl::StrCat("OpenSSL: ", ERR_error_string(ERR_get_error(), nullptr)));
}

std::string RandomHex(int bytes) {
  std::string random(bytes, '\0');
  RequireOpenSsl(RAND_bytes(reinterpret_cast<unsigned char*>(random.data()), bytes) == 1);
  return absl::BytesToHexString(random);
}

std::shared_ptr<BIO> PemSource(const std::string& pem) {
  return {BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free};
}

std::shared_ptr<X509> ReadCertificate(const std::string& pem) {
  return {PEM_read_bio_X509(PemSource(pem).get(), nullptr, nullptr, nullptr), X509_free};
}

template <typename Write>
std::string ToPem(Write write) {
  const std::shared_ptr<BIO> sink(BIO_new(BIO_s_mem()), BIO_free);
  RequireOpenSsl(write(sink.get()) == 1);
  std::string pem(BIO_ctrl_pending(sink.get()), '\0');
  BIO_read(sink.get(), pem.data(), static_cast<int>(pem.size()));
  return pem;
}

// With no issuer, the new key signs its own certificate.
CertifiedKey Certify(const std::string& name, int days, const Extensions& extensions, X509* issuer,
                     EVP_PKEY* issuer_key) {
  const std::shared_ptr<EVP_PKEY> key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"),
                                      EVP_PKEY_free);
  const std::shared_ptr<X509> owner(X509_new(), X509_free);
  X509* const certificate = owner.get();
  uint64_t serial = 0;
  RequireOpenSsl(key && certificate != nullptr &&
                 RAND_bytes(reinterpret_cast<unsigned char*>(&serial), sizeof serial) == 1);
  if (issuer == nullptr) {
    issuer = certificate;
    issuer_key = key.get();
  }
  RequireOpenSsl(X509_set_version(certificate, X509_VERSION_3) &&
                 ASN1_INTEGER_set_uint64(X509_get_serialNumber(certificate), serial | 1) &&
                 X509_time_adj_ex(X509_getm_notBefore(certificate), -kBackdatedDays, 0, nullptr) &&
                 X509_time_adj_ex(X509_getm_notAfter(certificate), days, 0, nullptr) &&
                 X509_NAME_add_entry_by_txt(X509_get_subject_name(certificate), "CN", MBSTRING_ASC,
                                            reinterpret_cast<const unsigned char*>(name.c_str()),
                                            -1, -1, 0) &&
                 X509_set_issuer_name(certificate, X509_get_subject_name(issuer)) &&
                 X509_set_pubkey(certificate, key.get()));
  X509V3_CTX context{};
  X509V3_set_ctx(&context, issuer, certificate, nullptr, nullptr, 0);
  for (const auto& [kind, value] : extensions) {
    const std::shared_ptr<X509_EXTENSION> extension(
        X509V3_EXT_conf_nid(nullptr, &context, kind, value.c_str()), X509_EXTENSION_free);
    RequireOpenSsl(extension && X509_add_ext(certificate, extension.get(), -1));
  }
  RequireOpenSsl(X509_sign(certificate, issuer_key, EVP_sha256()) > 0);
  const auto write_key = [&](BIO* sink) {
    return PEM_write_bio_PrivateKey(sink, key.get(), nullptr, nullptr, 0, nullptr, nullptr);
  };
  return {ToPem(write_key),
          ToPem([&](BIO* sink) { return PEM_write_bio_X509(sink, certificate); })};
}

bool IsHostName(absl::string_view host) {
  const auto is_label = [](absl::string_view label) {
    return !label.empty() && label.size() <= 63 && std::ranges::all_of(label, [](char letter) {
      return absl::ascii_isalnum(letter) || letter == '-' || letter == '_';
    });
  };
  const std::vector<absl::string_view> labels = absl::StrSplit(absl::StripPrefix(host, "*."), '.');
  // A number at the end is a mistyped address.
  return host.size() <= 253 && std::ranges::all_of(labels, is_label) &&
         !std::ranges::all_of(labels.back(), absl::ascii_isdigit);
}

absl::StatusOr<std::string> AlternativeName(const std::string& host) {
  in6_addr address{};
  if (inet_pton(AF_INET, host.c_str(), &address) == 1 ||
      inet_pton(AF_INET6, host.c_str(), &address) == 1) {
    return "IP:" + host;
  }
  if (IsHostName(host)) return "DNS:" + host;
  return absl::InvalidArgumentError(
      absl::StrCat("--host is ", client::Quoted(host),
                   "; it must be a host name or an IP address, with no port"));
}

}  // namespace

CertifiedKey MakeAuthority() {
  // Browsers confuse authorities that have one name.
  return Certify("ASPIRe authority " + RandomHex(4), kAuthorityDays,
                 {{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
                  {NID_key_usage, "critical,keyCertSign"},
                  {NID_subject_key_identifier, "hash"}},
                 nullptr, nullptr);
}

absl::StatusOr<CertifiedKey> MakeServerCertificate(const CertifiedKey& authority,
                                                   const std::vector<std::string>& hosts) {
  std::vector<std::string> names;
  for (const std::string& host : hosts) {
    const absl::StatusOr<std::string> name = AlternativeName(host);
    if (!name.ok()) return name.status();
    if (std::ranges::count(names, *name) == 0) names.push_back(*name);
  }
  const std::shared_ptr<X509> issuer = ReadCertificate(authority.certificate);
  const std::shared_ptr<EVP_PKEY> key(
      PEM_read_bio_PrivateKey(PemSource(authority.key).get(), nullptr, nullptr, nullptr),
      EVP_PKEY_free);
  if (!issuer || !key || X509_check_private_key(issuer.get(), key.get()) != 1) {
    return absl::InvalidArgumentError("authority.key is not the key of server/authority.pem");
  }
  return Certify("aspire-server", kCertificateDays,
                 {{NID_basic_constraints, "critical,CA:FALSE"},
                  {NID_key_usage, "critical,digitalSignature"},
                  {NID_ext_key_usage, "serverAuth"},
                  {NID_subject_key_identifier, "hash"},
                  {NID_authority_key_identifier, "keyid"},
                  {NID_subject_alt_name, absl::StrJoin(names, ",")}},
                 issuer.get(), key.get());
}

std::vector<std::string> CertifiedHosts(const std::string& pem) {
  const std::shared_ptr<X509> certificate = ReadCertificate(pem);
  if (!certificate) return {};
  const std::shared_ptr<GENERAL_NAMES> names(
      static_cast<GENERAL_NAMES*>(
          X509_get_ext_d2i(certificate.get(), NID_subject_alt_name, nullptr, nullptr)),
      GENERAL_NAMES_free);
  std::vector<std::string> hosts;
  for (int i = 0; i < sk_GENERAL_NAME_num(names.get()); ++i) {
    int type = 0;
    const auto* value = static_cast<const ASN1_STRING*>(
        GENERAL_NAME_get0_value(sk_GENERAL_NAME_value(names.get(), i), &type));
    char text[INET6_ADDRSTRLEN];
    if (type == GEN_DNS) {
      hosts.emplace_back(value->data, value->data + value->length);
    } else if (type == GEN_IPADD && (value->length == 4 || value->length == 16)) {
      hosts.emplace_back(
          inet_ntop(value->length == 4 ? AF_INET : AF_INET6, value->data, text, sizeof text));
    }
  }
  return hosts;
}

// The prefix gives the format a version, and lets a scanner find a token that has leaked.
std::string MakeToken() { return "aspire1_" + RandomHex(32); }

std::string HashToken(const std::string& token) {
  unsigned char digest[SHA256_DIGEST_LENGTH];
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest);
  return absl::BytesToHexString({reinterpret_cast<const char*>(digest), sizeof digest});
}

}  // namespace aspire::cli
