#include "server/transport/health_check.h"

#include <openssl/ssl.h>

#include <memory>
#include <string>

#include "absl/strings/str_cat.h"

namespace aspire::server {
namespace {

constexpr int kProbeTimeoutS = 2;

// The three digits of the HTTP status, or nothing if the answer is not HTTP.
absl::StatusOr<std::string> AskReadiness(const Address& http, bool tls) {
  const absl::StatusOr<int> socket = http.Connect(kProbeTimeoutS);
  if (!socket.ok()) return socket.status();
  BIO* chain = BIO_new_socket(*socket, BIO_CLOSE);
  if (tls) {
    const std::shared_ptr<SSL_CTX> context(SSL_CTX_new(TLS_client_method()), SSL_CTX_free);
    chain = BIO_push(BIO_new_ssl(context.get(), /*client=*/1), chain);
  }
  const std::shared_ptr<BIO> link(chain, BIO_free_all);
  const std::string request = "GET /readyz HTTP/1.0\r\n\r\n";
  std::string answer;
  if (BIO_write(link.get(), request.data(), static_cast<int>(request.size())) > 0) {
    for (char next = 0; answer.size() < 12 && BIO_read(link.get(), &next, 1) == 1;) answer += next;
  }
  return answer.size() == 12 && answer.starts_with("HTTP/1.") ? answer.substr(9) : "";
}

}  // namespace

absl::Status CheckHealth(const Address& http) {
  absl::StatusOr<std::string> code = AskReadiness(http, /*tls=*/false);
  if (code.ok() && code->empty()) code = AskReadiness(http, /*tls=*/true);
  if (!code.ok() || *code == "200") return code.status();
  return absl::UnavailableError(absl::StrCat(
      http.ToString(), code->empty() ? " gives no HTTP answer; is it the --http address?"
                                     : " is not ready: HTTP status " + *code));
}

}  // namespace aspire::server
