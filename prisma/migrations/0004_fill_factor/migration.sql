-- Room on each page, so that noting a last login touches no index.
ALTER TABLE "User" SET (fillfactor = 85);
ALTER TABLE "Host" SET (fillfactor = 85);
