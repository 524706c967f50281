name: folds
