#include "server/security/certificate.h"

#include <openssl/pem.h>

#include <cerrno>
#include <cstdio>
#include <ctime>
#include <memory>
#include <system_error>

#include "absl/strings/str_cat.h"

namespace aspire::server {
namespace {

constexpr size_t kLargestSecretFile = 16 << 20;

absl::Status BadFile(const std::filesystem::path& path, const std::string& problem) {
  return absl::InvalidArgumentError(absl::StrCat(path.string(), ": ", problem));
}

// Without this, OpenSSL would ask for a passphrase at the terminal.
int NoPassphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*context*/) { return -1; }

template <typename Object>
std::shared_ptr<Object> ReadPem(const std::string& pem,
                                Object* (*read)(BIO*, Object**, pem_password_cb*, void*),
                                void (*destroy)(Object*)) {
  const std::shared_ptr<BIO> source(BIO_new_mem_buf(pem.data(), pem.size()), BIO_free);
  return {read(source.get(), nullptr, NoPassphrase, nullptr), destroy};
}

}  // namespace

absl::StatusOr<std::string> ReadSecretFile(const std::filesystem::path& path) {
  std::FILE* const file = std::fopen(path.c_str(), "rbe");
  int error = file == nullptr ? errno : 0;
  std::string bytes;
  while (error == 0 && std::feof(file) == 0) {
    char block[4096];
    bytes.append(block, std::fread(block, 1, sizeof block, file));
    if (std::ferror(file) != 0) error = errno;
    if (bytes.size() > kLargestSecretFile) error = EFBIG;
  }
  if (file != nullptr) std::fclose(file);
  if (error == 0) return bytes;
  return BadFile(path, "cannot read it: " + std::generic_category().message(error));
}

absl::StatusOr<Certificate> Certificate::Load(const std::filesystem::path& path) {
  absl::StatusOr<std::string> pem = ReadSecretFile(path);
  if (!pem.ok()) return pem.status();
  const auto key = ReadPem(*pem, PEM_read_bio_PrivateKey, EVP_PKEY_free);
  const auto certificate = ReadPem(*pem, PEM_read_bio_X509, X509_free);
  if (!key || !certificate) {
    return BadFile(path, "it must hold an unencrypted private key and its certificate, in PEM");
  }
  if (X509_check_private_key(certificate.get(), key.get()) != 1) {
    return BadFile(path, "its first certificate does not belong to its key");
  }
  std::tm expiry{};
  ASN1_TIME_to_tm(X509_get0_notAfter(certificate.get()), &expiry);
  const std::time_t expiry_s = timegm(&expiry);
  if (expiry_s < std::time(nullptr)) {
    return BadFile(path, "the certificate has expired; run `aspire credentials renew`");
  }
  return Certificate{*std::move(pem), static_cast<double>(expiry_s)};
}

}  // namespace aspire::server
