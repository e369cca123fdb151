find_package(OpenSSL REQUIRED)

pontoon_library(pontoon_access
  SOURCES credentials.cc grant.cc identity.cc openssl.cc tls_directory.cc trust.cc
  USES pontoon_base absl::cleanup gRPC::grpc++ OpenSSL::Crypto)
