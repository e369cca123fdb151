#include "clients/cli/tools/fetch/fetch.h"

#include <curl/curl.h>

#include <array>
#include <cstdlib>
#include <memory>

#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "server/os/addresses.h"

namespace pontoon::fetch {
namespace {

struct Sink {
  std::string body;
  size_t most_bytes = 0;
};

size_t Append(char* data, size_t /*one*/, size_t size, void* to) {
  Sink& sink = *static_cast<Sink*>(to);
  if (size > sink.most_bytes - sink.body.size()) return 0;
  sink.body.append(data, size);
  return size;
}

template <typename T>
T Info(CURL* curl, CURLINFO what) {
  T value = {};
  curl_easy_getinfo(curl, what, &value);
  return value;
}

bool IsDelimited(CURL* curl) {
  curl_header* coding = nullptr;
  return Info<curl_off_t>(curl, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T) >= 0 ||
         Info<long>(curl, CURLINFO_HTTP_VERSION) >= CURL_HTTP_VERSION_2_0 ||
         curl_easy_header(curl, "Transfer-Encoding", 0, CURLH_HEADER, -1,
                          &coding) == CURLHE_OK;
}

absl::Status CheckReply(CURL* curl) {
  // 0 is from old olsrd, which sends no headers.
  const long status = Info<long>(curl, CURLINFO_RESPONSE_CODE);
  if (status == 200 || status == 0) return absl::OkStatus();
  const char* moved = Info<const char*>(curl, CURLINFO_REDIRECT_URL);
  if (moved == nullptr) return Invalid("the server answers HTTP ", status);
  const UrlParts parts = SplitUrl(moved).value_or(UrlParts());
  return Invalid("the server answers HTTP ", status, " and points to ",
                 Printable(Shortened(parts.up_to_path, 500)),
                 "; redirects are not followed, so give that address if you "
                 "trust it");
}

}  // namespace

bool IsUrl(const std::string& text) {
  return absl::StartsWithIgnoreCase(text, "http://") ||
         absl::StartsWithIgnoreCase(text, "https://");
}

absl::StatusOr<UrlParts> SplitUrl(const std::string& url) {
  const std::unique_ptr<CURLU, decltype(&curl_url_cleanup)> parsed(
      curl_url(), curl_url_cleanup);
  const CURLUcode code =
      curl_url_set(parsed.get(), CURLUPART_URL, url.c_str(), 0);
  if (code != CURLUE_OK)
    return Invalid("the address is no valid URL: ", curl_url_strerror(code));
  const auto get = [&](CURLUPart part) {
    char* text = nullptr;
    curl_url_get(parsed.get(), part, &text, 0);
    const std::unique_ptr<char, decltype(&curl_free)> owner(text, curl_free);
    return std::string(text != nullptr ? text : "");
  };
  const std::string query = get(CURLUPART_QUERY);
  for (const CURLUPart part : {CURLUPART_USER, CURLUPART_PASSWORD,
                               CURLUPART_QUERY, CURLUPART_FRAGMENT})
    curl_url_set(parsed.get(), part, nullptr, 0);
  return UrlParts{
      get(CURLUPART_URL), query,
      absl::StrReplaceAll(get(CURLUPART_HOST), {{"[", ""}, {"]", ""}})};
}

absl::StatusOr<Download> Get(const std::string& url, size_t most_bytes,
                             std::chrono::milliseconds timeout) {
  const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> handle(
      curl_easy_init(), curl_easy_cleanup);
  CURL* curl = handle.get();
  if (curl == nullptr) return absl::InternalError("libcurl did not start");
  ASSIGN_OR_RETURN(const UrlParts parts, SplitUrl(url));
  Sink sink{.most_bytes = most_bytes};
  std::array<char, CURL_ERROR_SIZE> reason = {};
  curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
  curl_easy_setopt(curl, CURLOPT_HTTP09_ALLOWED, 1L);
  if (parts.host == "localhost" || server::IsLoopback(parts.host))
    curl_easy_setopt(curl, CURLOPT_PROXY, "");
  curl_easy_setopt(curl, CURLOPT_USERAGENT, "pontoon");
  curl_easy_setopt(curl, CURLOPT_ACCEPT_ENCODING, "");
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS,
                   static_cast<long>(timeout.count()));
  curl_easy_setopt(curl, CURLOPT_MAXFILESIZE_LARGE,
                   static_cast<curl_off_t>(most_bytes));
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, Append);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &sink);
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, reason.data());
  if (const char* authorities = std::getenv("SSL_CERT_FILE"))
    curl_easy_setopt(curl, CURLOPT_CAINFO, authorities);

  const CURLcode code = curl_easy_perform(curl);
  RETURN_IF_ERROR(CheckReply(curl));
  const std::string cause =
      Printable(reason[0] != 0 ? reason.data() : curl_easy_strerror(code));
  if (code == CURLE_WRITE_ERROR || code == CURLE_FILESIZE_EXCEEDED) {
    return Invalid("the reply is larger than the limit of ", most_bytes >> 20,
                   " MiB");
  }
  if (code == CURLE_PARTIAL_FILE)
    return Invalid("the reply is cut short: ", cause);
  if (code != CURLE_OK) return Invalid(cause);
  return Download{std::move(sink.body), IsDelimited(curl)};
}

}  // namespace pontoon::fetch
