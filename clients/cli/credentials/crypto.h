#pragma once

// Keys, certificates and tokens. Each function throws std::runtime_error if OpenSSL fails.

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace aspire::cli {

// Both in PEM.
struct CertifiedKey {
  std::string key;
  std::string certificate;
};

CertifiedKey MakeAuthority();

// `hosts` are names and IP addresses. InvalidArgument if one is neither, or if the authority's key
// and certificate are not a pair.
absl::StatusOr<CertifiedKey> MakeServerCertificate(const CertifiedKey& authority,
                                                   const std::vector<std::string>& hosts);

// The hosts that the first certificate in `pem` names. None if there is no certificate.
std::vector<std::string> CertifiedHosts(const std::string& pem);

std::string MakeToken();

// As access.json holds it.
std::string HashToken(const std::string& token);

}  // namespace aspire::cli
