name: allsettransformer
