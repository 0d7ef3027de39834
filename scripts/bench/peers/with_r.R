# R's packages as peers: Rscript with_r.R PACKAGE WORKLOAD CSV. statistics.lua describes the answers.
words <- commandArgs(trailingOnly = TRUE)
data <- as.matrix(read.csv(words[3]))
rows <- 1:234
x <- data[rows, -1]
y <- data[rows, 1]

# As in protocol.py.
serve <- function(answer, action, repeats = 1) {
  cat(format(packageVersion(words[1])), "\n", format(answer, digits = 17), "\n")
  requests <- file("stdin", "r")
  now <- function() as.numeric(Sys.time())
  while (length(line <- readLines(requests, 1)) > 0) {
    times <- c()
    deadline <- now() + as.numeric(line)
    while (length(times) < 3 || now() < deadline) {
      start <- now()
      action()
      times <- c(times, now() - start)
    }
    cat(median(times) / repeats, "\n")
  }
}

if (words[2] == "arima-fit") {
  fit_all <- function() {
    apply(data, 2, function(series) {
      fit <- suppressWarnings(arima(series, c(3, 0, 3)))
      c(fit$coef, fit$sigma2, fit$loglik)
    })
  }
  serve(fit_all(), fit_all, ncol(data))
} else if (words[2] == "lasso-cv") {
  fold <- ((rows - 1) * 4) %/% length(rows) + 1
  fit <- function() glmnet::cv.glmnet(x, y, lambda = 10^-(1:5), foldid = fold, standardize = FALSE)
  serve(fit()$cvm, fit)
} else {
  fit <- function() {
    ranger::ranger(x = x, y = y, num.trees = 50, mtry = ncol(x), min.node.size = 1, num.threads = 1,
                   oob.error = FALSE, seed = 1)
  }
  serve(predict(fit(), data[-rows, -1], num.threads = 1)$predictions, fit)
}
